"""The search against enumeration, on models that are also restated in ways that must not matter.

SGPSOLVE_SEEDS=500 runs a longer search for a false claim.
"""

import os

import pytest

from sgpsolve import solve
from tests.proofs.drawn_models import drawn_model

SEEDS = range(int(os.environ.get("SGPSOLVE_SEEDS", 12)))
RESTATED = {
    "as drawn": lambda drawn, seed: drawn,
    "rescaled": lambda drawn, seed: drawn.rescaled(seed),
    "with a constant": lambda drawn, seed: drawn.with_constant(),
    "padded": lambda drawn, seed: drawn.padded(),
}


def assert_agrees_with_enumeration(drawn, result):
    if not len(drawn.costs):
        assert result.status == "infeasible" or (result.status == "optimal" and not drawn.is_exact)
        return
    assert (result.status, result.global_) == ("optimal", True), result.message
    least, cost = drawn.costs.min(), drawn.cost_of(result.objective)
    assert drawn.cost_of(result.bound) <= least + 1e-6 * (1 + abs(least))
    assert cost <= least + 1e-4 * (1 + abs(least))
    assert cost >= least - 1e-6 * (1 + abs(least)) or not drawn.is_exact


@pytest.mark.parametrize("seed", SEEDS)
def test_the_proved_optimum_is_that_of_an_enumeration_however_the_model_is_stated(seed):
    drawn, costs = drawn_model(seed), {}
    for name, restate in RESTATED.items():
        restated = restate(drawn, seed)
        result = solve(restated.problem, global_=True, time_limit=600)
        assert_agrees_with_enumeration(restated, result)
        costs[name] = None if result.objective is None else restated.cost_of(result.objective)
    assert costs == pytest.approx(dict.fromkeys(costs, costs["as drawn"]), rel=2e-4, abs=2e-4)
