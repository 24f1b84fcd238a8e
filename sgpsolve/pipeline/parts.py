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

    def solve_part(part: Part, is_main: bool) -> Outcome:
        own = Instance(part.model, part.box, part.domains(domains), options)
        return solve(own, _start_of(part, start), is_main)

    (main, rest), others = parts, solve_part(parts[1], False)
    outcomes = {rest: others}
    if others.verdict.status == "optimal" and not (others.search and others.search.was_interrupted):
        outcomes[main] = solve_part(main, True)
    assessor, deciding = Assessor(model, box), outcomes.get(main, others)
    verdict = deciding.verdict
    if verdict.at is not None:
        points = [part.invert(_point_of(part, outcomes.get(part), start)) for part in parts]
        verdict = replace(verdict, at=assessor.assess(*joined(points)))
    if main not in outcomes and verdict.status == "optimal":
        message = "Verified as feasible only in part: the search was interrupted."
        verdict = replace(
            verdict, status="limit", message=message, is_global=False, is_priced=False
        )
    verdict.warnings = [text for outcome in outcomes.values() for text in outcome.verdict.warnings]
    search = deciding.search
    if search is not None and main not in outcomes:
        search = search._replace(bound=None)
    return Outcome(verdict, assessor, deciding.attempts, search)


def _start_of(part: Part, start: Start) -> Start:
    multipliers, cold = start.multipliers, start.cold
    return Start(
        start.x[part.variables],
        None if multipliers is None else multipliers[part.rows[1:]],
        start.stay_near,
        None if cold is None else cold[part.variables],
    )


def _point_of(part: Part, outcome: Outcome | None, start: Start) -> Candidate:
    if outcome is not None and outcome.verdict.at is not None:
        return outcome.verdict.at.candidate
    box = part.box
    x = plain_start(box.lower, box.upper, box.positive, start.x[part.variables])
    return Candidate(x, np.zeros(len(part.model.directions)))
