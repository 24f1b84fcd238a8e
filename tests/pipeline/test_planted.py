"""Each family of planted models gets its true answer, as written and in units of 1e-8 to 1e8.

SGPSOLVE_SEEDS=50 runs a longer search for a false claim.
"""

import os

import numpy as np
import pytest

from sgpsolve import solve
from tests.pipeline.planted import FAMILIES, discrepancy, optimum_at_zero_over_zero

SEEDS = range(int(os.environ.get("SGPSOLVE_SEEDS", 2)))


@pytest.mark.parametrize("decades", [0, 8])
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("family", FAMILIES)
def test_the_planted_answer_is_given(family, seed, decades):
    rng = np.random.default_rng(seed)
    planted = family(rng)
    problem, cost, units = planted.rescaled(rng, decades)
    assert discrepancy(planted, solve(problem), cost, units) is None


@pytest.mark.parametrize("decades", [0, 8])
def test_an_optimum_that_rounding_hides_is_found(decades):
    rng = np.random.default_rng(0)
    planted = optimum_at_zero_over_zero(rng)
    problem, cost, units = planted.rescaled(rng, decades)
    result = solve(problem, engine="crgcp")
    assert discrepancy(planted, result, cost, units) is None
