"""The prices of the fixed variables that a .nl file's reader replaced by constants."""

from __future__ import annotations

from sgpsolve.core.phrases import listed
from sgpsolve.core.result import BoundResult, Result
from sgpsolve.modeling.problem import Problem


def price_folded_variables(problem: Problem, result: Result) -> None:
    """Report each constant's sensitivity as the price of its variable, as the file has it."""
    if not (problem.folded and result.variables):
        return
    lacking = [name for name, c in problem.folded.items() if c not in result.sensitivities]
    if lacking and result.status == "optimal":
        result.warnings.append(f"No derivative here, so the price of {listed(lacking)} shows as 0.")
    result.active_bounds = [b for b in result.active_bounds if b.variable not in problem.folded]
    for variable, constant in problem.folded.items():
        price = result.sensitivities.pop(constant, 0.0)
        elasticity = result.elasticities.pop(constant, None)
        result.constants.pop(constant, None)
        value = problem.constants[constant].value
        result.active_bounds.append(BoundResult(variable, "fixed", value, price, elasticity))
