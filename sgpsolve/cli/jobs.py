"""From the options given to the job for each file."""

from __future__ import annotations

from pathlib import Path

from sgpsolve.cli.options import Flags
from sgpsolve.cli.session import Refusal
from sgpsolve.core.result import Result
from sgpsolve.core.result_json import ResultFormatError
from sgpsolve.studies.job import Job
from sgpsolve.studies.journal import read_results
from sgpsolve.studies.solve_task import SolveTask
from sgpsolve.studies.sources import canonical_path, read_source


class JobMaker:
    def __init__(self, flags: Flags) -> None:
        self._flags, self._options = flags, flags.options()
        saved = _saved_points(flags.start_from) if flags.start_from else []
        self._by_path = {canonical_path(result.file or ""): result for result in saved}
        self._by_name = {Path(result.file or "").name: result for result in saved}

    def __call__(self, path: str) -> Job:
        flags = self._flags
        solve = SolveTask(read_source(path), self._options, flags.constants, self.start_for(path))
        return Job(solve, flags.starts, flags.seed)

    def start_for(self, path: str) -> Result | None:
        """The last result saved for this file. Results of one file only will do for any other."""
        if len(self._by_path) == 1:
            return next(iter(self._by_path.values()))
        return self._by_path.get(canonical_path(path)) or self._by_name.get(Path(path).name)


def _saved_points(path: Path) -> list[Result]:
    advice = "--start-from takes what `sgpsolve run --json` prints"
    try:
        results = [result for result in read_results(path) if result.variables]
    except ResultFormatError as error:
        raise Refusal(f"{error}. {advice}.") from None
    except OSError as error:
        raise Refusal(f"{path}: {error.strerror}.") from None
    if not results:
        raise Refusal(f"{path}: it holds no result with values of variables. {advice}.")
    return results
