"""From the options given to the job for each file."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import click

from sgpsolve.cli.exits import Refusal
from sgpsolve.cli.options import Flags
from sgpsolve.core.result import Result
from sgpsolve.core.result_json import ResultFormatError
from sgpsolve.modeling.errors import ProblemError
from sgpsolve.studies.job import Job
from sgpsolve.studies.journal import read_results
from sgpsolve.studies.names import selected, suggestion
from sgpsolve.studies.solve_task import SolveTask
from sgpsolve.studies.sources import canonical_path, read_source


class JobMaker:
    def __init__(self, flags: Flags) -> None:
        self._flags, self._options = flags, flags.options()
        self._starts = SavedResults("--start-from", flags.start_from, need_point=True)

    def __call__(self, path: str) -> Job:
        flags, start = self._flags, self._starts.for_file(path)
        solve = SolveTask(read_source(path), self._options, flags.constants, start, flags.fixed)
        return Job(solve, flags.starts, flags.seed)


class SavedResults:
    """The results in the file that an option names, if it names one."""

    def __init__(self, flag: str, path: Path | None, need_point: bool) -> None:
        saved = _read_saved(flag, path, need_point) if path else []
        self._by_path = {canonical_path(result.file or ""): result for result in saved}
        self._by_name = {Path(result.file or "").name: result for result in saved}

    def for_file(self, path: str) -> Result | None:
        """The last result saved for this file. Results of one file only will do for any other."""
        if len(self._by_path) == 1:
            return next(iter(self._by_path.values()))
        return self._by_path.get(canonical_path(path)) or self._by_name.get(Path(path).name)


def _read_saved(flag: str, path: Path, need_point: bool) -> list[Result]:
    advice = f"{flag} takes what `sgpsolve run --json` prints"
    try:
        results = [result for result in read_results(path) if result.variables or not need_point]
    except ResultFormatError as error:
        raise Refusal(f"{error}. {advice}.") from None
    except OSError as error:
        raise Refusal(f"{path}: {error.strerror}.") from None
    if not results:
        lacking = "result with values of variables" if need_point else "result"
        raise Refusal(f"{path}: it holds no {lacking}. {advice}.")
    return results


def check_shown(show: Sequence[str], task: SolveTask) -> None:
    """Before the solve, so that a slip costs no work. A bad file is reported in its own way."""
    if not show:
        return
    try:
        problem = task.problem()
    except ProblemError:
        return
    known = [*(variable.name for variable in problem.variables), *problem.definitions]
    for name in show:
        if not selected([name], known):
            hint = suggestion(name, known) or "Name one, or add it under `definitions`."
            raise click.UsageError(f"--show: there is no variable or definition {name!r}. {hint}")
