"""A global search as a job: local starts first if they were asked for, and then the tree."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial

from sgpsolve.branch.gap import DEFAULT_TIME_LIMIT
from sgpsolve.core.result import Result
from sgpsolve.solve import Interrupted
from sgpsolve.studies.executor import Executor, InlineExecutor
from sgpsolve.studies.multistart import SearchInterrupted, search
from sgpsolve.studies.shared_search import share
from sgpsolve.studies.solve_task import Observers, SolveTask

STARTS_SHARE = 0.25
"""Of the time limit. The starts only offer a first incumbent; the proof needs the rest."""


def search_globally(
    task: SolveTask, starts: int, seed: int, executor: Executor, observers: Observers
) -> Result:
    began, limit = time.perf_counter(), task.options.time_limit or DEFAULT_TIME_LIMIT
    local = None
    if starts > 1:
        local = _best_start(task, STARTS_SHARE * limit, starts, seed, executor, observers)
        left = max(limit - (time.perf_counter() - began), STARTS_SHARE * limit)
        start = local if local.status == "optimal" else task.start
        task = replace(task, options=replace(task.options, time_limit=left), start=start)
    alone = isinstance(executor, InlineExecutor)
    drive = None if alone else partial(share, executor, observers.on_remark or (lambda _: None))
    try:
        result = task.run(observers.on_iteration, on_progress=observers.on_progress, drive=drive)
    except Interrupted as interruption:
        interruption.result.file = task.source.path or None
        raise SearchInterrupted(interruption.result) from None
    if local is not None:
        result.solve_seconds = time.perf_counter() - began
        result.optima = [] if task.is_discrete() else local.optima
    return result


def _best_start(
    task: SolveTask,
    seconds: float,
    starts: int,
    seed: int,
    executor: Executor,
    observers: Observers,
) -> Result:
    options = replace(task.options, global_=False, relax=True, time_limit=seconds)
    try:
        return search(replace(task, options=options), starts, seed, executor, observers.on_start)
    except SearchInterrupted:
        if task.is_discrete():  # an optimum of the relaxation is no answer to it
            raise KeyboardInterrupt from None
        raise
