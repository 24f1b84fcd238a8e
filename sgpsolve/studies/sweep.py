"""Solves over a grid of constants, each point started from the answer at a neighbour."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sgpsolve.core.result import Result
from sgpsolve.modeling.problem import Problem
from sgpsolve.studies.batch import Finished
from sgpsolve.studies.executor import Executor
from sgpsolve.studies.grid import Grid, Point
from sgpsolve.studies.job import Job
from sgpsolve.studies.journal import Journal
from sgpsolve.studies.names import selected, suggestion
from sgpsolve.studies.solve_task import SolveTask


def check_axes(grid: Grid, task: SolveTask) -> None:
    """Raise ValueError unless each axis is a constant of the problem that is free to vary."""
    problem = task.problem()
    for name in (axis.name for axis in grid.axes):
        if name in task.constants:
            raise ValueError(f"{name} is both set and varied. Leave one of the two out.")
        if name not in problem.constants:
            raise ValueError(f"the problem has no constant {name!r}. {_hint(name, problem)}")


def _hint(name: str, problem: Problem) -> str:
    if elements := selected([name], problem.constants):
        return f"Vary one element, from {elements[0]} to {elements[-1]}."
    if selected([name], problem.model.variable_names):
        return "It is a variable: fix it with a constant as both bounds, and vary that."
    return suggestion(name, problem.constants) or "Declare it under `constants`."


def sweep(
    base: Job, grid: Grid, executor: Executor, journal: Journal | None
) -> Iterator[tuple[Point, Finished]]:
    """Yield each point's result as it ends, and enter it in `grid`."""
    unsolved = []
    for point in grid.points:
        earlier = journal.earlier_result(_job_at(base, grid, point)) if journal else None
        if earlier is None:
            unsolved.append(point)
        else:
            grid.results[point] = earlier
            yield point, Finished(earlier, resumed=True)

    length = max(math.ceil(len(unsolved) / executor.workers), 1)
    stretches = [
        _Stretch(base, grid, unsolved[i : i + length]) for i in range(0, len(unsolved), length)
    ]
    running = {stretch.submit_next(executor): stretch for stretch in stretches}
    while running:
        job, result = executor.next_result()
        stretch = running.pop(job)
        point = stretch.points[0]
        if stretch.accept(result):
            yield point, Finished(result)
        if stretch.points:
            running[stretch.submit_next(executor)] = stretch


def _job_at(base: Job, grid: Grid, point: Point, start: Result | None = None) -> Job:
    parameters = grid.parameters(point)
    constants = {**base.solve.constants, **parameters}
    solve = replace(base.solve, constants=constants, start=start or base.solve.start)
    return replace(base, solve=solve, parameters=parameters)


class _Stretch:
    """Consecutive points that one worker walks along."""

    def __init__(self, base: Job, grid: Grid, points: Sequence[Point]) -> None:
        self.base, self.grid, self.points = base, grid, deque(points)
        self._warm = False
        self._failed_warm_start: Result | None = None

    def submit_next(self, executor: Executor) -> object:
        point = self.points[0]
        neighbour = None if self._failed_warm_start else self.grid.start_for(point)
        self._warm = neighbour is not None
        start = None if neighbour is None else self.grid.results[neighbour]
        job = _job_at(self.base, self.grid, point, start)
        executor.submit(job)
        return job

    def accept(self, result: Result) -> bool:
        """False if the point is to be tried again from the file's start."""
        if self._warm and result.status in ("locally_infeasible", "unbounded", "failed"):
            self._failed_warm_start = result
            return False
        if self._failed_warm_start:
            result.solve_seconds += self._failed_warm_start.solve_seconds
            self._failed_warm_start = None
        self.grid.results[self.points.popleft()] = result
        return True
