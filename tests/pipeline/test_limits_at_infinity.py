"""Objectives that near a limit which no point attains, and their neighbours that do attain one."""

import math

import pytest

from sgpsolve import solve
from tests.pipeline.small_models import between, model

NOT_ATTAINED = {
    "compressor stages": (model("minimize x*(10^(0.286/x) - 1)"), "x"),
    "bandwidth": (model("maximize x*log(1 + 1/x)"), "x"),
    "coolant flow": (model("maximize x*(1 - exp(-5/x))"), "x"),
    "conversion": (model("maximize 1 - exp(-x)", "x <= 2*y"), "y"),
    "cross-entropy": (model("minimize log(1 + exp(-x))"), "x"),
    "difference of logarithms": (model("minimize log(x + 1) - log(x)"), "x"),
    "asymptote of a cone": (model("minimize y - x", "x^2 + 1 <= y^2"), "x"),
}


@pytest.mark.parametrize("name", NOT_ATTAINED)
def test_a_limit_is_not_an_optimum(name):
    problem, running = NOT_ATTAINED[name]
    result = solve(problem)
    assert result.status == "unbounded"
    assert running in result.runaway


def test_a_small_cost_ends_the_ray():
    """The objective is 1 - 1/(2x) - 1e-8·x to second order."""
    result = solve(model("maximize x*log(1 + 1/x) - 1e-8*x"))
    assert result.status == "optimal"
    assert result.variables["x"] == pytest.approx(math.sqrt(0.5e8), rel=0.01)


def test_a_bound_ends_the_ray():
    result = solve(model("maximize x*(1 - exp(-5/x))", x=between(1, 1e5)))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(-1e5 * math.expm1(-5e-5), rel=1e-6)


def test_only_the_area_runs_away_at_a_pinch():
    rows = "q == 2*(400 - t)", "q == 3*(s - 300)", "q == 0.5*a*logmean(400 - s, t - 300)"
    result = solve(model("maximize q", *rows, s=between(300, 400), t=between(300, 400)))
    assert result.status == "unbounded"
    assert list(result.runaway) == ["a"]


def test_a_logarithmic_cost_ends_the_ray():
    result = solve(model("minimize 1 + x - sqrt(x^2 + x) + 1e-8*log(x)", x={"lower": 1}))
    assert result.status == "optimal"


def test_a_function_in_a_constraint_far_ahead_ends_the_ray():
    result = solve(model("maximize x*log(1 + 1/x)", "log(x) + 1/x <= 25", x={"lower": 1}))
    assert result.status == "optimal"


def test_a_variable_that_rises_to_zero_needs_an_upper_bound():
    result = solve(model("minimize 1/x", x=between(-1, 0)))
    assert result.message.endswith("as x goes to 0; add an upper bound on x.")


@pytest.mark.parametrize("energy", [25, 30, 33, 37, 40, 45, 100])
@pytest.mark.parametrize(("solvent", "slope"), [("(1 - b)*log(1 - b)", -1), ("log(1 + b)", 1)])
def test_a_trace_amount_is_not_taken_for_a_limit(solvent, slope, energy):
    result = solve(model(f"minimize {solvent} + b*({energy} + log(b)) + a + 1/a", "b <= 0.5"))
    assert (result.status, result.objective) == ("optimal", pytest.approx(2))
    assert result.variables["b"] == pytest.approx(math.exp(-energy - 1 - slope), rel=0.1, abs=1e-16)
