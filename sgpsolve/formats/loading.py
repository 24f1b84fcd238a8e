"""Loads a problem from a file, in the format that its suffix says."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from sgpsolve.formats.yaml.reader import parse_problem
from sgpsolve.modeling import limits
from sgpsolve.modeling.compilation import collection_paused
from sgpsolve.modeling.errors import Fault, ProblemError, quoted
from sgpsolve.modeling.problem import Problem

PROBLEM_SUFFIXES = (".yaml", ".yml", ".json", ".nl")


def load(path: str | os.PathLike[str], constants: Mapping[str, float] | None = None) -> Problem:
    """Read a YAML, JSON or AMPL .nl file. `constants` overrides the file's constants by name.

    Raises ProblemError, which lists every fault in the file.
    """
    data = read_bytes(path)
    rows = columns = None
    if _is_nl(path):
        beside = (Path(path).with_suffix(suffix) for suffix in (".row", ".col"))
        rows, columns = (read_bytes(names) if names.is_file() else None for names in beside)
    return parse(data, os.fspath(path), constants, row_names=rows, column_names=columns)


def parse(
    data: bytes,
    path: str,
    constants: Mapping[str, float] | None = None,
    *,
    row_names: bytes | None = None,
    column_names: bytes | None = None,
) -> Problem:
    """The problem in `data`, which came from `path`. No file is opened."""
    with collection_paused():
        if not _is_nl(path):
            return parse_problem(data, path, constants or {})
        if constants:
            cause = f"{quoted(next(iter(constants)))} cannot be set: an .nl file has no constants"
            raise ProblemError.of(path, Fault(cause, "Convert it to YAML, and name them there"))
        from sgpsolve.formats.nl.reader import parse_nl

        return parse_nl(data, path, row_names, column_names)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with Path(path).open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        fault = Fault(f"cannot read the file ({reason})", "Check its path and permissions")
        raise ProblemError.of(os.fspath(path), fault) from None
    if len(data) > limits.FILE_BYTES:
        cause = f"the file is larger than the limit of {limits.FILE_BYTES >> 20} MB"
        raise ProblemError.of(os.fspath(path), Fault(cause, "Write repetition with indices"))
    return data


def _is_nl(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() == ".nl"
