"""Which engine runs, and what is reported when none finishes."""

import pytest

from sgpsolve import solve
from tests.pipeline.small_models import FREE, between, model
from tests.reading import read
from tests.thesis_problems import bundled

SIGNED = model("minimize x + y", "x^2 + y^2 == 2", x=FREE, y=FREE)
LARGE = """
variables:
  x[1..300]:
minimize: sum(x[i] + i/x[i] for i in 1..300)
"""


def test_auto_gives_crgcp_only_small_positive_problems():
    results = [solve(problem) for problem in (bundled("toy"), SIGNED, read(LARGE))]
    assert [result.status for result in results] == ["optimal"] * 3
    assert [result.attempts for result in results] == [["crgcp"], ["barrier"], ["barrier"]]


@pytest.mark.parametrize("engine", ["crgcp", "ggp"])
def test_a_named_engine_that_cannot_take_the_model_says_what_can(engine):
    result = solve(SIGNED, engine=engine)
    assert (result.status, result.engine, result.objective) == ("failed", engine, None)
    assert "barrier" in result.message


@pytest.mark.parametrize("engine", ["crgcp", "barrier"])
def test_a_named_engine_is_not_replaced_when_it_gets_nowhere(engine):
    result = solve(
        model("minimize x", "x^2 + y^2 + z^2 == 3", "x*y + y*z + x*z >= 3.1"), engine=engine
    )
    assert (result.status, result.engine) == ("locally_infeasible", engine)
    assert all(attempt.startswith(engine) for attempt in result.attempts)


@pytest.mark.parametrize("engine", ["auto", "crgcp", "ggp", "barrier"])
def test_out_of_time_there_is_still_a_point_and_no_claim(engine):
    result = solve(bundled("alkylation"), engine=engine, time_limit=1e-9)
    assert (result.status, result.global_, result.sensitivities) == ("limit", False, {})
    assert len(result.variables) == len(bundled("alkylation").variables)
    assert "--time-limit" in result.message


def test_out_of_iterations_the_worst_row_is_named():
    result = solve(bundled("alkylation"), engine="barrier", max_iterations=1)
    assert (result.status, result.iterations.dual) == ("limit", 1)
    worst = max(result.constraints, key=lambda constraint: constraint.violation)
    assert worst.violation == result.violation > result.tolerance
    assert worst.name in result.message and "--max-iterations" in result.message
    assert not any(constraint.shadow_price for constraint in result.constraints)


def test_running_out_of_iterations_is_not_infeasibility():
    result = solve(bundled("equality-a"), preset="thesis", scheme="I", k0=0.1, max_iterations=3)
    assert result.status == "limit"


def test_a_tolerance_beyond_double_precision_is_not_met_by_loosening_it():
    result = solve(bundled("alkylation"), engine="barrier", tolerance=1e-30, max_iterations=30)
    assert result.status in {"limit", "failed"}
    assert result.objective == pytest.approx(1768.807, rel=1e-4)


def test_a_failure_names_its_cause():
    result = solve(model("minimize 1/x", x=between(0, 0)))
    assert (result.status, result.objective) == ("failed", None)
    assert "x is a divisor but is 0" in result.message


def test_the_same_problem_gets_the_same_answer():
    first, second = (solve(bundled("alkylation"), engine="barrier") for _ in range(2))
    assert (first.variables, first.history) == (second.variables, second.history)
