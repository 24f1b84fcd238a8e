"""What is left out when a base that may be negative has a variable exponent.

Such a power is computed as exp(exponent·ln base), so its base is kept positive. Where the exponent
is a whole number, the model as written also has points with a negative base. No claim about all its
points can then be made.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sgpsolve.bounds.propagation.propagator import Propagator
from sgpsolve.core.model import Intermediates
from sgpsolve.core.operators import IDENTITY
from sgpsolve.core.phrases import listed
from sgpsolve.core.tolerances import ROUNDING
from sgpsolve.modeling.expression import Power
from sgpsolve.modeling.problem import Problem
from sgpsolve.pipeline.verdict import Outcome, Verdict


def with_negative_bases_noted(problem: Problem, outcome: Outcome) -> Outcome:
    """Add a warning, and withdraw any proof, if the bounds let such a base be negative."""
    verdict, powers = outcome.verdict, _powers_of_negative_bases(problem)
    if not powers:
        return outcome
    assert problem.model.intermediates is not None
    texts = problem.model.intermediates.texts
    bases = listed(list(dict.fromkeys(texts[problem.links.signed_bases[p]] for p in powers)))
    warning = (
        f"A base with a variable exponent is kept from being negative: {bases}. "
        "If that is meant, give bounds that say so."
    )
    verdict = replace(verdict, warnings=[*verdict.warnings, warning])
    if (search := outcome.search) is not None:
        progress = tuple(moment._replace(bound=None) for moment in search.progress)
        search = search._replace(bound=None, progress=progress)
    return outcome._replace(verdict=_unproved(verdict), search=search)


def _powers_of_negative_bases(problem: Problem) -> list[Power]:
    logs, model = problem.links.signed_bases, problem.model
    if not logs or (parts := model.intermediates) is None:
        return []
    # With the identity in its place, the logarithm cannot cut off the range of its argument.
    bases = set(logs.values())
    operators = [IDENTITY if k in bases else parts.operator(k) for k in range(len(parts))]
    opened = replace(model, intermediates=Intermediates.of(parts.arguments, operators, parts.texts))
    if (ranges := Propagator(opened).enclose(problem.box)) is None:
        return []
    lower, upper = ranges.lower[len(problem.box) :], ranges.upper[len(problem.box) :]
    is_negative = lower < -ROUNDING * np.where(upper < np.inf, np.abs(upper), 1.0)
    return [node for node, k in logs.items() if isinstance(node, Power) and is_negative[k]]


def _unproved(verdict: Verdict) -> Verdict:
    remedy = "bound each base of a variable exponent away from negative values"
    if verdict.status == "infeasible":
        message = f"No point with positive bases is feasible; {remedy}."
        return replace(verdict, status="locally_infeasible", message=message)
    if not (verdict.is_global or (verdict.runaway is not None and verdict.runaway.has_limit)):
        return verdict
    message = f"Verified as feasible, but not proved best; {remedy}."
    unproved = replace(verdict, message=message, is_global=False, reason=None, runaway=None)
    return replace(unproved, status="feasible")
