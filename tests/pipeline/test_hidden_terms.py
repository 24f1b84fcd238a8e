"""Claims that a relative tolerance, a saturated function or a flat point would let through."""

import math

import pytest

from sgpsolve import solve
from tests.pipeline.small_models import FREE, NONNEGATIVE, SIGNED_XY, between, model
from tests.reading import read

INFEASIBLE = {
    "big M": model("minimize x", "x + 1e9*y <= 1e9", "y >= 1", "x >= 5", x=NONNEGATIVE),
    "pressures": model("minimize x", "x - y >= 10", "x <= 2e7", "y >= 2e7 - 5"),
    "shared terms": model("maximize x", "y >= x^2 + 1", "y <= x^2", **SIGNED_XY),
    "timestamps": model("minimize y", "x >= 1.7e9", "y >= x + 600", "y <= 1.7e9 + 300"),
}


@pytest.mark.parametrize("name", INFEASIBLE)
def test_a_conflict_among_small_terms_is_proved(name):
    assert solve(INFEASIBLE[name]).status == "infeasible"


def test_rows_that_hold_only_far_out_give_no_ray():
    result = solve(model("maximize x", "x >= y + 1", "y^2 >= x^2"), engine="crgcp")
    assert result.status in ("infeasible", "locally_infeasible")


@pytest.mark.parametrize("constant", [1e6, 1e12, 1e20])
def test_traces_at_exact_stoichiometry_are_in_their_ratio(constant):
    result = solve(model("minimize 0", f"w == {constant}*h*sqrt(o)", "w + h == 2", "w + 2*o == 2"))
    trace = (2 * math.sqrt(2) / constant) ** (2 / 3)
    assert [result.variables[n] for n in "ho"] == pytest.approx([trace, trace / 2], 1e-3, abs=0)


def test_the_dissociation_of_pure_steam():
    gibbs = "w*(-92.2 + log(w/(w + h + o))) + h*log(h/(w + h + o)) + o*log(o/(w + h + o))"
    result = solve(model(f"minimize {gibbs}", "w + h == 1", "w + 2*o == 1"))
    trace = (math.sqrt(2) * math.exp(-92.2)) ** (2 / 3)
    assert [result.variables[n] for n in "ho"] == pytest.approx([trace, trace / 2], 1e-5, abs=0)


def test_a_fit_leaves_the_plateau_that_it_starts_on():
    squares = [f"(a*(1 - exp(-{t}*b)) - 2 + 2*0.5^{t})^2" for t in (1, 2, 3)]
    problem = model(f"minimize {' + '.join(squares)}", a=FREE, b=FREE)
    result = solve(problem, start_from={"b": 900})
    assert result.variables == pytest.approx({"a": 2, "b": math.log(2)}, rel=1e-5)


@pytest.mark.parametrize(
    "cost", ["-1/(1 + exp(-x))", "-tanh(x)", "1 + exp(-x)", "log(1 + exp(-x))"]
)
def test_a_saturated_limit_is_no_optimum(cost):
    result = solve(model(f"minimize {cost}", x=FREE), start_from={"x": 1000})
    assert (result.status, result.runaway) == ("unbounded", ["x"])


ORIGIN = between(-1, 1, start=0)
FLAT = {
    "inflection in a row": (model("minimize y", "y == x^3", x=between(-1, 3), y=FREE), -1),
    "Peano's surface": (model("minimize y^2 - 3*x^2*y + 2*x^4", x=ORIGIN, y=between(-2, 2)), -0.25),
    "tip of a distance": (model("maximize sqrt(x^2 + y^2)", x=ORIGIN, y=ORIGIN), math.sqrt(2)),
    "square in large units": (model("minimize (x^2 - 1e18)^2 + y^2", **SIGNED_XY), 0),
    "inflection in a large model": (
        read("""
variables: {x: {lower: -1, upper: 3}, "y[1..30]": {lower: -inf}}
minimize: x^3 + sum((y[i] - 1)^2 for i in 1..30)
"""),
        -1,
    ),
}


@pytest.mark.parametrize("name", FLAT)
def test_a_flat_point_is_left_behind(name):
    problem, best = FLAT[name]
    result = solve(problem)
    rounding = 1e6 if best == 0 else 1e-5  # (2·ulp(1e18))² is 65,536
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, abs=rounding))


def test_a_wedge_that_opens_only_far_out_is_not_infeasible():
    result = solve(model("minimize x", "x >= y + 1", "y >= 0.9999999*x", **SIGNED_XY))
    assert (result.status, result.objective) == ("optimal", pytest.approx(1e7, rel=1e-5))
