"""The checks on output files, made before any work is done or any file is changed."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from itertools import chain, combinations
from pathlib import Path

from sgpsolve.cli.exits import Refusal, require_extra
from sgpsolve.cli.options import Flags
from sgpsolve.formats.loading import PROBLEM_SUFFIXES
from sgpsolve.studies.files import AnyPath, is_regular_file, same_file
from sgpsolve.studies.sources import read_source


def check_outputs(flags: Flags, problem_files: Iterable[str]) -> None:
    if flags.plot:
        require_extra("--plot", "matplotlib", "plot")
    replaced = {flag: path for flag, path in (("--csv", flags.csv), ("--plot", flags.plot)) if path}
    for flag, path in replaced.items():
        if Path(os.path.realpath(path)).suffix.lower() in (*PROBLEM_SUFFIXES, ".jsonl"):
            kind = "a model or saved results"
            raise Refusal(f"{flag} would write over {path}, which may hold {kind}. {_ADVICE}")
    # --resume only appends, so it may add to a file of results that the command also reads.
    refuse_overwriting(replaced, filter(None, [flags.start_from, flags.compare]))
    appended = {"--resume": flags.resume} if flags.resume else {}
    refuse_overwriting(replaced | appended, _files_read(problem_files))


_ADVICE = "Give it another name."


def refuse_overwriting(outputs: Mapping[str, Path], inputs: Iterable[AnyPath]) -> None:
    """Refuse an output that cannot be written, or is the same file as an input or another output.

    The keys of `outputs` are what the message calls them.
    """
    existing = {label: path for label, path in outputs.items() if is_regular_file(path)}
    for read in inputs if existing else ():
        for label, path in existing.items():
            if same_file(path, read):
                raise Refusal(f"{label} would write over {read}, which is an input. {_ADVICE}")
    # Only the disk knows whether two new names lead to one file, so they are created on trial.
    with ExitStack() as trials:
        for path in outputs.values():
            _try_writing(path, trials)
        for (first, path), (second, other) in combinations(outputs.items(), 2):
            if is_regular_file(path) and same_file(path, other):
                raise Refusal(f"{first} would write over {other}, the file of {second}. {_ADVICE}")


def _try_writing(path: Path, trials: ExitStack) -> None:
    try:
        is_new = not path.exists()
        if is_new or path.is_file():  # opening a named pipe would end its reader's input
            path.open("ab").close()
    except OSError as error:
        raise Refusal(f"Cannot write {path}: {error.strerror}.") from None
    if is_new:
        trials.callback(path.resolve().unlink, missing_ok=True)


def _files_read(problem_files: Iterable[str]) -> Iterator[AnyPath]:
    """The models, with the names and tables beside them. A pipe can be read only once."""
    return chain.from_iterable(
        read_source(file).paths() for file in problem_files if is_regular_file(file)
    )
