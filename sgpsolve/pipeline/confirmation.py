"""A verdict on a multiplied-out model, confirmed with its differences kept whole.

The terms of (T - 300)^4 are some 1e10 each. Beside them an error of 1e4 passes for none.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from sgpsolve.certify.boxed import BoxedModel as Model
from sgpsolve.certify.factored import FactoredCheck
from sgpsolve.certify.optimality import Assessment
from sgpsolve.local.protocol import Stop
from sgpsolve.pipeline.attempt import Attempt, Start
from sgpsolve.pipeline.search import Search
from sgpsolve.pipeline.verdict import Verdict, unfinished


class Outcome(NamedTuple):
    verdict: Verdict
    model: Model
    """The form that the verdict's point was measured on."""
    attempts: list[Attempt]


def confirmed(search: Search, first: Verdict) -> Outcome:
    """After a failure, or a claim that does not hold in that form, the factored model is solved."""
    factored, standing = search.model.factored, Outcome(first, search.model, search.attempts)
    if factored is None or first.status in ("infeasible", "limit") or first.at is None:
        return standing
    check, tolerance = FactoredCheck(factored), search.tolerance
    at = check.assess(first.at.x, first.at.multipliers)
    if first.status == "optimal" and check.confirms_optimum(at, tolerance):
        return standing
    if first.runaway and check.confirms_runaway(first.runaway, first.at, at, tolerance):
        return standing

    start = Start(at.x, stay_near=True) if first.status == "optimal" else search.start
    again = Search(replace(search.attempter, check=check), start)
    second = again.run() if search.options.takes_shortcuts else None
    attempts = search.attempts + [_marked(attempt) for attempt in again.attempts]
    if first.status in ("failed", "locally_infeasible") and not _says_more(second, tolerance):
        return standing._replace(attempts=attempts)
    if second is None or _loses_ground(second, at, factored.sense, tolerance):
        note = "its answer does not hold for the differences as written"
        best = replace(search.attempts[-1], stop=Stop.STALLED, note=note, at=at)
        last = again.attempts[-1] if second and second.status == "limit" else best
        second = unfinished(factored, search.options, best, last)
    return Outcome(second, factored, attempts)


def _says_more(verdict: Verdict | None, tolerance: float) -> bool:
    """Than a failure or a local conflict does. A feasible point is enough."""
    if verdict is None or verdict.at is None:
        return False
    return verdict.status == "infeasible" or verdict.at.violation <= tolerance


def _loses_ground(verdict: Verdict, before: Assessment, sense: float, tolerance: float) -> bool:
    """Does it settle nothing, and show a worse point than the feasible one already found?"""
    at = verdict.at
    if at is None:
        return True
    if verdict.status in ("optimal", "unbounded", "infeasible") or before.violation > tolerance:
        return False
    return at.violation > tolerance or sense * (at.objective - before.objective) > 0


def _marked(attempt: Attempt) -> Attempt:
    name = f"{attempt.strategy.name}, differences kept whole"
    return replace(attempt, strategy=attempt.strategy._replace(name=name))
