"""The comparison of schemes and engines: every setting on every problem, and their ranking."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from statistics import geometric_mean, median
from typing import ClassVar, NamedTuple

from sgpsolve.core.options import Options
from sgpsolve.core.result import Result, Status
from sgpsolve.studies.bench_engine import bench_engine
from sgpsolve.studies.executor import Executor, run_all
from sgpsolve.studies.published import planned_parameters, published_counts
from sgpsolve.studies.solve_task import SolveTask

SAME_OPTIMUM = 100.0
"""Objectives within this many tolerances of the best belong to the same optimum."""


def settings_grid(
    base: Options,
    engines: Sequence[str],
    schemes: Sequence[str],
    k0s: Sequence[float],
    phis: Sequence[float],
) -> list[Options]:
    """Where no K0 or no φ is given, each scheme takes those of section 5.4.4."""
    settings = []
    for engine, scheme in product(engines, schemes):
        planned_k0s, planned_phis = planned_parameters(scheme)
        for k0, phi in product(k0s or planned_k0s, phis or planned_phis):
            settings.append(
                replace(base, engine=engine, scheme=scheme, k0=k0, phi=phi, shortcuts=False)
            )
    return list(dict.fromkeys(settings))


@dataclass(frozen=True, eq=False)
class TimedRun:
    """One setting on one problem, repeated for the median time."""

    setting: Options
    """As asked for. Where its engine is `auto`, that of `solve` is the one chosen."""
    solve: SolveTask
    repeat: int
    _loaded: ClassVar[set[tuple[str, str | None]]] = set()

    @property
    def hard_limit(self) -> float | None:
        limit = self.solve.hard_limit
        return None if limit is None else limit * (self.repeat + 1)

    def run(self) -> Result:
        self._load_engine()
        result = self.solve.run()
        if result.status == "optimal":  # the time of a failure is of no use
            again = [self.solve.run().solve_seconds for _ in range(self.repeat - 1)]
            result.solve_seconds = median([result.solve_seconds, *again])
        return self._labelled(result)

    def abandoned(self, status: Status, message: str) -> Result:
        return self._labelled(self.solve.abandoned(status, message))

    def _load_engine(self) -> None:
        """Keep the imports of an engine's first solve out of the times."""
        options = self.solve.options
        if (options.engine, options.preset) not in self._loaded:
            self._loaded.add((options.engine, options.preset))
            replace(self.solve, options=replace(options, max_iterations=1)).run()

    def _labelled(self, result: Result) -> Result:
        options = self.solve.options
        result.engine, result.scheme = options.engine, options.scheme
        result.parameters = {"k0": options.k0, "phi": options.phi}
        return result


class Run(NamedTuple):
    setting: Options
    result: Result
    at_best: bool
    """Optimal, and no run on this problem found a better optimum."""
    published: str | None


def compare(
    problems: Sequence[SolveTask], settings: Sequence[Options], repeat: int, executor: Executor
) -> Iterator[tuple[Options, Result]]:
    runs = (run for problem in problems for run in _timed_runs(problem, settings, repeat))
    return ((run.setting, result) for run, result in run_all(executor, runs))


def _timed_runs(problem: SolveTask, settings: Sequence[Options], repeat: int) -> Iterator[TimedRun]:
    chosen = None
    for setting in settings:
        options = setting
        if setting.engine == "auto":
            chosen = chosen or bench_engine(problem.problem(), setting)
            options = replace(setting, engine=chosen)
        yield TimedRun(setting, replace(problem, options=options), repeat)


def judge_runs(runs: Mapping[Options, Result]) -> list[Run]:
    """Set the runs of one problem against each other."""
    best = min((_cost(result) for result in runs.values()), default=math.inf)
    judged = []
    for setting, result in runs.items():
        margin = SAME_OPTIMUM * setting.check_tolerance
        at_best = result.status == "optimal" and math.isclose(
            _cost(result), best, rel_tol=margin, abs_tol=setting.check_tolerance
        )
        as_run = replace(setting, engine=result.engine or setting.engine)
        judged.append(Run(setting, result, at_best, published_counts(result.name, as_run)))
    return judged


def _cost(result: Result) -> float:
    if result.status != "optimal" or result.objective is None:
        return math.inf
    return -result.objective if result.sense == "maximize" else result.objective


class Standing(NamedTuple):
    """How one setting did. The last three count only the problems it solved."""

    setting: Options
    solved: int
    relative_time: float
    """The geometric mean of its time over the fastest run's on each problem."""
    dual: int
    subproblems: int


def ranking(runs: Sequence[Run]) -> list[Standing]:
    """Most problems brought to the best optimum first, and then least time, as in section 5.4.4."""
    fastest: dict[str | None, float] = {}
    solved: dict[Options, list[Result]] = {run.setting: [] for run in runs}
    for setting, result, at_best, _ in runs:
        if at_best:
            solved[setting].append(result)
            fastest[result.file] = min(result.solve_seconds, fastest.get(result.file, math.inf))
    standings = [
        Standing(
            setting,
            len(results),
            geometric_mean([r.solve_seconds / fastest[r.file] for r in results] or [math.inf]),
            sum(result.iterations.dual for result in results),
            sum(result.iterations.subproblems for result in results),
        )
        for setting, results in solved.items()
    ]
    return sorted(standings, key=lambda standing: (-standing.solved, standing.relative_time))
