"""Powers and products of differences, whose terms cancel once they are multiplied out."""

import math

import pytest

from sgpsolve import solve
from tests.pipeline.small_models import between, model, shadow_prices
from tests.reading import read

ENGINES = ["auto", "barrier", "crgcp", "ggp"]


@pytest.mark.parametrize("centre", [20, 300])
@pytest.mark.parametrize("power", [2, 4, 6, 8, 10, 12])
def test_a_penalty_about_a_set_point_has_its_exact_minimum(power, centre):
    result = solve(model(f"minimize (x - {centre})^{power}/{power} - x + {centre} + 2"))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(1 + 1 / power, rel=1e-6)


@pytest.mark.parametrize("power", [3, 4, 6])
def test_a_band_is_held_as_written_and_priced(power):
    result = solve(model("maximize x", f"(x - 300)^{power} <= {2**power}", x=between(273, 373)))
    assert (result.status, result.objective) == ("optimal", pytest.approx(302, abs=1e-5))
    assert shadow_prices(result) == pytest.approx([2 ** (1 - power) / power], rel=1e-3)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("row", ["(x - 300)^4 <= 16", "(x - 309.8)*(x - 309.9) <= 0"])
def test_a_row_that_only_holds_multiplied_out_is_infeasible(row, engine):
    problem = model("minimize x", row, x={"lower": 310})
    assert solve(problem, engine=engine).status == "infeasible"


def test_the_thesis_preset_makes_no_such_claim_either():
    result = solve(model("minimize x", "(x - 300)^4 <= 16", x={"lower": 310}), preset="thesis")
    assert (result.status, result.conflict) == ("infeasible", ["c1", "x.lower"])


def test_distances_in_map_coordinates():
    """The best point of an equilateral triangle is its centre."""
    corners = [(5e5, 4.6e6), (5e5 + 600, 4.6e6), (5e5 + 300, 4.6e6 + 300 * math.sqrt(3))]
    total = " + ".join(f"sqrt((x - {a})^2 + (y - {b})^2)" for a, b in corners)
    result = solve(model(f"minimize {total}"))
    assert (result.status, result.objective) == ("optimal", pytest.approx(600 * math.sqrt(3)))


def test_a_high_norm_is_neither_stuck_at_zero_nor_called_unbounded():
    for power in 8, 10:
        parts = " + ".join(f"({part})^{power}" for part in ("x - 120", "y - 80", "x + y - 190"))
        result = solve(model(f"minimize ({parts})^(1/{power})"))
        assert result.status == "optimal"
        assert result.objective == pytest.approx(10 / 3 * 3 ** (1 / power))


def test_a_long_product_is_solved_as_a_product():
    """Forty parts in series, each as reliable as the next."""
    result = solve(
        read("""
variables: {"p[1..40]": {upper: 0.5}}
minimize: sum(1/p[i] for i in 1..40)
constraints: ["prod(1 - p[i] for i in 1..40) >= 0.9"]
""")
    )
    assert result.status == "optimal"
    assert result.objective == pytest.approx(40 / (1 - 0.9 ** (1 / 40)), rel=1e-5)


@pytest.mark.parametrize("row", ["y == (x - 300)^2 + 1", "y >= (x - 300)^4 + 1"])
def test_a_small_variable_beside_cancelling_terms_is_no_runaway(row):
    result = solve(model("minimize y", row, x=between(273, 373)))
    assert (result.status, result.objective) == ("optimal", pytest.approx(1, rel=1e-5))


def test_a_true_runaway_beside_cancelling_terms_is_named():
    result = solve(model("minimize (x - 0.001)^2 + y"))
    assert (result.status, result.runaway) == ("unbounded", ["y"])


@pytest.mark.parametrize("unit", [1e-4, 1, 3e7])
def test_a_product_that_must_be_zero_is_confirmed_at_once_in_any_unit(unit):
    result = solve(model("minimize x", f"(x - 2.1*{unit})*(x - 5.3*{unit}) <= 0"))
    assert (result.global_, result.objective) == (True, pytest.approx(2.1 * unit))
    assert len(result.attempts) == 1


@pytest.mark.parametrize("settings", [{"engine": "ggp"}, {"preset": "thesis"}])
def test_an_engine_that_cannot_mend_a_cancelled_objective_claims_nothing_false(settings):
    problem = model("minimize (x - 300)^8/8 - x", x=between(273, 373, start=302))
    result = solve(problem, **settings)
    assert result.status != "optimal" or result.objective == pytest.approx(-300.875, rel=1e-4)


def test_a_long_product_of_posynomials_stays_a_geometric_program():
    text = 'variables: {"x[1..12]": {}}\nminimize: prod(x[i] + 1/x[i] for i in 1..12)'
    result = solve(read(text))
    assert (result.global_, result.objective) == (True, pytest.approx(2**12))
