"""Studies of a problem in memory, for the Python interface. They run the commands' own jobs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from sgpsolve.core.options import Options
from sgpsolve.core.result import Result
from sgpsolve.modeling.errors import ProblemError
from sgpsolve.modeling.problem import Problem
from sgpsolve.studies.executor import InlineExecutor
from sgpsolve.studies.grid import Grid, listed_axis
from sgpsolve.studies.job import Job
from sgpsolve.studies.solve_task import Fixed, SolveTask, Start
from sgpsolve.studies.sources import InMemory
from sgpsolve.studies.sweep import check_axes, sweep


def solve_problem(
    problem: Problem,
    options: Options,
    *,
    constants: Mapping[str, float] | None = None,
    fixed: Fixed | None = None,
    start: Start = None,
    starts: int = 1,
    seed: int = 0,
) -> Result:
    task = SolveTask(InMemory(problem), options, constants or {}, start, fixed or {})
    task.problem()  # raises, with the errors listed
    result = Job(task, starts, seed).run()
    if result.status == "invalid":
        raise ProblemError(result.message)
    return result


def sweep_problem(
    problem: Problem,
    values: Mapping[str, Iterable[float]],
    options: Options,
    *,
    constants: Mapping[str, float] | None = None,
    fixed: Fixed | None = None,
    start: Start = None,
    starts: int = 1,
    seed: int = 0,
) -> list[Result]:
    """A result for each combination of `values`, with the last constant running fastest."""
    task = SolveTask(InMemory(problem), options, constants or {}, start, fixed or {})
    grid = Grid([listed_axis(name, listed) for name, listed in values.items()])
    check_axes(grid, task)
    results = dict(sweep(Job(task, starts, seed), grid, InlineExecutor(guarded=False), None))
    return [results[point].result for point in grid.points]
