"""A whole global solve: the first local solve, the search, and then its conclusion."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.branch.conclusion import conclude, endless_gain
from sgpsolve.branch.gap import DEFAULT_TIME_LIMIT
from sgpsolve.branch.search import GlobalSearch
from sgpsolve.convexity import proves_global
from sgpsolve.core.allowance import Allowance
from sgpsolve.core.instance import Instance
from sgpsolve.core.result import HistoryEntry, SearchProgress
from sgpsolve.pipeline.attempt import Start
from sgpsolve.pipeline.local_solve import solve_locally
from sgpsolve.pipeline.verdict import Outcome, SearchRecord, Verdict
from sgpsolve.presolve.scaling import constraint_floors
from sgpsolve.presolve.start import plain_start

RELAXED_SHARE = 0.1
"""Of the time, what the solve with the discrete variables relaxed may take. It only guides."""


class Hooks(NamedTuple):
    on_iteration: Callable[[HistoryEntry], None] | None = None
    on_progress: Callable[[SearchProgress], None] | None = None
    drive: Callable[[GlobalSearch], None] | None = None
    """Takes the place of the search's own loop, to share it among processes."""


def solve_globally(instance: Instance, start: Start, began: float, hooks: Hooks) -> Outcome:
    limit = instance.options.time_limit or DEFAULT_TIME_LIMIT
    share = 1.0 if instance.domains is None else RELAXED_SHARE
    now = perf_counter()
    first = solve_locally(instance, start, now + share * (began + limit - now), hooks.on_iteration)
    verdict = first.verdict
    if _settles(instance, verdict):
        bound = verdict.at.objective if verdict.is_global and verdict.at else None
        return first._replace(search=SearchRecord(bound))

    reserve = min(perf_counter() - now, limit / 10)
    instance = _with_fixed_allowance(instance, first)
    search = GlobalSearch(instance, began, began + limit - reserve, hooks.on_progress)
    outcome, was_interrupted = None, False
    try:
        _first_points(search, verdict, start)
        outcome = _run(search, hooks.drive or GlobalSearch.run)
    except KeyboardInterrupt:
        was_interrupted = True
    search.report()
    outcome = outcome or conclude(search, first, was_interrupted)
    bound = outcome.search and outcome.search.bound
    relaxed, progress = _relaxed_objective(search, verdict), tuple(search.history)
    return outcome._replace(
        search=SearchRecord(bound, search.nodes, relaxed, progress, was_interrupted)
    )


def _settles(instance: Instance, verdict: Verdict) -> bool:
    """Tell whether the local solve has left nothing to search for."""
    if verdict.status == "infeasible" or instance.domains is not None:
        return verdict.status == "infeasible"
    if verdict.runaway is None:
        return verdict.is_global
    return not verdict.runaway.has_limit or proves_global(instance.model, instance.box) is not None


def _with_fixed_allowance(instance: Instance, first: Outcome) -> Instance:
    """Compute the allowance for typed digits once, so that points and boxes are judged alike."""
    model, box, domains, _ = instance
    x = np.full(len(box), np.nan) if first.verdict.at is None else first.verdict.at.x
    x = plain_start(box.lower, box.upper, box.positive, np.where(np.isfinite(x), x, np.nan))
    x = box.clip(np.where(np.abs(x) < 1, np.where(box.positive, x, 1.0), x))
    if domains is not None:
        ends = np.where(box.upper >= -box.lower, box.upper, box.lower)
        x[domains.columns] = np.where(np.isfinite(ends), ends, 10 * x)[domains.columns]
    allowance = model.allowance(x)
    if first.verdict.status not in ("optimal", "unbounded"):
        floors = constraint_floors(model, box, first.assessor.scales.natural)
        allowance = allowance.with_margin(floors)
    elif first.verdict.at is None or not first.verdict.at.uses_allowance:
        allowance = allowance.strictly()  # no design may gain by rounding a price
    fixed = partial(_always, allowance)
    return instance._replace(model=replace(model, typed_allowance=fixed))


def _always(allowance: Allowance, _: Floats) -> Allowance:
    return allowance


def _first_points(search: GlobalSearch, verdict: Verdict, start: Start) -> None:
    incumbent = search.incumbent
    if verdict.at is not None:
        (incumbent.descend if incumbent.instance.domains else incumbent.try_point)(verdict.at.x)
    if np.isfinite(start.x).all():
        incumbent.try_point(start.x)


def _run(search: GlobalSearch, drive: Callable[[GlobalSearch], None]) -> Outcome | None:
    """Search to the end, unless a pause shows that the objective improves without end."""
    search.start()
    while True:
        if search.is_paused and (outcome := endless_gain(search)) is not None:
            return outcome
        search.resume()
        if search.finished:
            return None
        drive(search)


def _relaxed_objective(search: GlobalSearch, relaxed: Verdict) -> float | None:
    """Return the relaxed optimum, unless a design beats it and so shows it to be only local."""
    incumbent, best = search.incumbent, search.incumbent.best
    if incumbent.instance.domains is None or relaxed.status != "optimal" or relaxed.at is None:
        return None
    value = incumbent.instance.model.sense * relaxed.at.objective
    is_beaten = best is not None and value > best.value + incumbent.allowed_gap(best.value)
    return None if is_beaten else relaxed.at.objective
