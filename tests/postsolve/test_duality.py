"""Geometric programs: the global claim, the dual variables and the dual bound (section 2.4)."""

import math

import pytest

from sgpsolve import solve
from tests.pipeline.small_models import FREE, model

CLOSED_FORMS = {  # the weights solve the normality and orthogonality conditions
    "gravel box of Duffin, Peterson and Zener": (
        model("minimize 40/(x*y*z) + 40*y*z + 20*x*z + 10*x*y"),
        (100, {"objective": [0.4, 0.2, 0.2, 0.2]}),
    ),
    "posynomial row and slack row": (
        model("minimize 1/(x*y^2)", "x + y <= 3", "x*y <= 50"),
        (1 / 4, {"objective": [1], "c1": [1, 2], "c2": [0]}),
    ),
    "row written the other way": (
        model("minimize x + 4*y", "x*y >= 9"),
        (12, {"objective": [0.5, 0.5], "c1": [0.5]}),
    ),
    "monomial equality": (
        model("minimize x + 4*y", "x*y == 9"),
        (12, {"objective": [0.5, 0.5], "c1": [-0.5]}),
    ),
    "maximised monomial": (
        model("maximize x*y^2", "x + y <= 3"),
        (4, {"objective": [1], "c1": [1, 2]}),
    ),
    "constant in the objective": (
        model("minimize x + 4/x - 10"),
        (-6, {"objective": [0.5, 0.5]}),
    ),
    "active bound": (
        model("minimize x + 4/x", x={"lower": 4}),
        (5, {"objective": [0.8, 0.2]}),
    ),
}


@pytest.mark.parametrize("engine", ["crgcp", "barrier"])
@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_weights_and_bound_match_the_closed_form(name, engine):
    problem, (optimum, weights) = CLOSED_FORMS[name]
    result = solve(problem, engine=engine)
    assert result.global_
    assert result.dual_variables == {row: pytest.approx(weights[row], abs=1e-5) for row in weights}
    assert -1e-12 <= problem.model.sense * (optimum - result.bound) <= 1e-6 * abs(optimum)


def test_the_bound_is_the_dual_function_of_the_weights():
    result = solve(model("minimize 2*x + 3*y + 5*x*y", "0.5/x + 2/y + 1/(x*y) <= 1"))
    own, row = result.dual_variables["objective"], result.dual_variables["c1"]
    terms = zip([2, 3, 5, 0.5, 2, 1], own + row, strict=True)
    dual = math.prod((c / weight) ** weight for c, weight in terms) * sum(row) ** sum(row)
    assert result.bound == pytest.approx(dual, rel=1e-6)


@pytest.mark.parametrize("engine", ["crgcp", "barrier"])
@pytest.mark.parametrize("tolerance", [1e-1, 1e-2, 1e-3])
def test_the_bound_holds_at_a_rough_answer(engine, tolerance):
    problem, (optimum, _) = CLOSED_FORMS["gravel box of Duffin, Peterson and Zener"]
    assert solve(problem, engine=engine, tolerance=tolerance).bound <= optimum * (1 + 1e-12)


@pytest.mark.parametrize(
    "problem",
    [
        model("minimize 1/x + 1/y", "x + y == 2"),
        model("minimize x^2 + y^2", "x + y >= 2"),
        model("maximize x + y", "x^2 + y^2 <= 2"),
        model("minimize x^2 - x"),
        model("minimize x^2 + 1/x^2 + 0.1*x", x=FREE),
    ],
    ids=["sum in an equality", "reversed row", "sum maximised", "difference", "signed"],
)
def test_nothing_else_has_a_geometric_dual(problem):
    result = solve(problem)
    assert result.status == "optimal"
    assert (result.bound, result.dual_variables) == (None, {})
