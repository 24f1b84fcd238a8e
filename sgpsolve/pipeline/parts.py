"""Constraints that share no variable with the objective are solved apart from it.

The part that has the objective is then treated exactly as it would be without them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sgpsolve.certify.point.assessment import Assessor
from sgpsolve.core.candidate import Candidate
from sgpsolve.core.instance import Instance
from sgpsolve.pipeline.attempt import Start
from sgpsolve.pipeline.verdict import Outcome
from sgpsolve.presolve.start import plain_start
from sgpsolve.restatements.parts import Part, independent_parts, joined

Solver = Callable[[Instance, Start, bool], Outcome]
"""Its last argument says whether the instance has the objective, and so is the one to watch."""


def solve_in_parts(instance: Instance, start: Start, solve: Solver) -> Outcome:
    model, box, domains, options = instance
    parts = independent_parts(model, box) if options.polishes else None
    if parts is None:
        return solve(instance, start, True)

    def solve_part(part: Part, is_main: bool, time_limit: float | None) -> Outcome:
        own = replace(options, time_limit=time_limit)
        own_instance = Instance(part.model, part.box, part.domains(domains), own)
        return solve(own_instance, _start_of(part, start), is_main)

    # A conflict in either part settles the whole, so neither may use up the other's time.
    (main, rest), limit = parts, options.time_limit
    outcomes = {rest: solve_part(rest, False, limit and limit / 2)}
    if not _is_final(outcomes[rest]):
        outcomes[main] = solve_part(main, True, limit)
        if limit and outcomes[rest].verdict.status == "limit" and not _is_final(outcomes[main]):
            outcomes[rest] = solve_part(rest, False, limit)
    is_settled = outcomes[rest].verdict.status == "optimal"
    deciding = (
        main
        if main in outcomes and (is_settled or outcomes[main].verdict.status == "infeasible")
        else rest
    )
    return _combined(instance, start, parts, outcomes, deciding)


def _is_final(outcome: Outcome) -> bool:
    was_interrupted = outcome.search is not None and outcome.search.was_interrupted
    return was_interrupted or outcome.verdict.status == "infeasible"


def _combined(
    instance: Instance,
    start: Start,
    parts: tuple[Part, Part],
    outcomes: dict[Part, Outcome],
    deciding: Part,
) -> Outcome:
    """Return the deciding part's verdict, at the point that the two parts make up."""
    assessor, (verdict, _, attempts, search) = (
        Assessor(instance.model, instance.box),
        outcomes[deciding],
    )
    if verdict.at is not None:
        points = [part.invert(_point_of(part, outcomes.get(part), start)) for part in parts]
        verdict = replace(verdict, at=assessor.assess(*joined(points)))
    if deciding is not parts[0] and verdict.status == "optimal":
        message = "Verified as feasible only in part: the search was interrupted."
        verdict = replace(
            verdict, status="limit", message=message, is_global=False, is_priced=False
        )
    verdict.warnings = [text for outcome in outcomes.values() for text in outcome.verdict.warnings]
    if search is not None:
        was_interrupted = any(o.search and o.search.was_interrupted for o in outcomes.values())
        bound = search.bound if deciding is parts[0] else None
        search = search._replace(bound=bound, was_interrupted=was_interrupted)
    return Outcome(verdict, assessor, attempts, search)


def _start_of(part: Part, start: Start) -> Start:
    known = np.zeros(len(part.rows) - 1) if start.multipliers is None else start.multipliers
    x, multipliers, _ = part.apply(Candidate(start.x, known))
    cold = None if start.cold is None else start.cold[part.variables]
    return Start(x, None if start.multipliers is None else multipliers, start.stay_near, cold)


def _point_of(part: Part, outcome: Outcome | None, start: Start) -> Candidate:
    if outcome is not None and outcome.verdict.at is not None:
        return outcome.verdict.at.candidate
    box = part.box
    x = plain_start(box.lower, box.upper, box.positive, start.x[part.variables])
    return Candidate(x, np.zeros(len(part.model.directions)))
