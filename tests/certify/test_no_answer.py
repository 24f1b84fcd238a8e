"""Conflicts and runaway variables: what is blamed, and what is advised."""

import numpy as np
import pytest
from scipy.optimize import linprog

from sgpsolve import solve
from tests.pipeline.small_models import FREE, NONNEGATIVE, NONNEGATIVE_XY, SIGNED_XY, between, model
from tests.reading import read

CONFLICTS = {
    "two rows": (model("minimize x + y", "x >= 4", "y >= x", "x <= 1"), "c1 c3"),
    "row and bound": (model("minimize x", "x >= 4", x={"upper": 1}), "c1 x.upper"),
    "row and two bounds": (
        model("minimize z", "x*y >= 5", "z >= x", x={"upper": 2}, y={"upper": 2}),
        "c1 x.upper y.upper",
    ),
    "monomial equalities": (model("minimize x", "x*y == 3", "x*y == 2"), "c1 c2"),
    "linear equalities": (model("minimize x", "x + y == 3", "x + y == 2", **SIGNED_XY), "c1 c2"),
    "disc and half-plane": (
        model("minimize x", "x^2 + y^2 <= 1", "x + y >= 3", **SIGNED_XY),
        "c1 c2",
    ),
    "two discs": (
        model("minimize x", "x^2 + y^2 <= 1", "(x - 3)^2 + y^2 <= 1", **SIGNED_XY),
        "c1 c2",
    ),
    "rows that part less far out": (
        model("minimize x", "x - y >= 1", "y - x >= 1", **NONNEGATIVE_XY),
        "c1 c2",
    ),
    "negative square": (model("minimize x", "x^2 <= -1", x=FREE), "c1"),
    "constant row": (model("minimize x + 1/x", "2 <= 1"), "c1"),
    "everything fixed": (
        model("minimize x", "x + y <= 4", x=between(2, 2), y=between(3, 3)),
        "c1 x.lower y.lower",
    ),
    "beside a row that is not convex": (
        model("minimize x", "x + y + z == 7", "x*y >= 4", "x + y <= 3.9"),
        "c2 c3",
    ),
}
RUNAWAYS = {  # the model, the variables that run away, and the advice
    "cost falls to zero": (model("minimize x"), "x", "a lower bound on x"),
    "profit grows": (model("maximize x", "x*y <= 16"), "x y", "an upper bound on x"),
    "free variable": (model("minimize x + y + 1/y", x=FREE), "x", "a lower bound on x"),
    "linear": (model("maximize x + y", "x - y <= 1", **NONNEGATIVE_XY), "y", "an upper bound on y"),
    "linear, large right side": (
        model("maximize x + y + 3*z", "3*y + 3*z - x == 30000", **NONNEGATIVE_XY, z=NONNEGATIVE),
        "x",
        "an upper bound on x",
    ),
    "weak term": (model("minimize y + 1/y - 1e-9*x"), "x", "an upper bound on x"),
    "pole at a bound": (model("minimize -1/x", x=between(0, 1)), "x", "bound"),
    "limit in the objective": (model("minimize x + 1/x + 1/y"), "y", "an upper bound on y"),
    "limit in a row": (model("maximize x", "x + y <= 1"), "y", "a lower bound on y"),
}


@pytest.mark.parametrize("name", CONFLICTS)
def test_a_conflict_is_proved_and_blames_no_bystander(name):
    problem, blamed = CONFLICTS[name]
    result = solve(problem)
    assert (result.status, result.conflict) == ("infeasible", blamed.split())
    assert all(member in result.message for member in result.conflict)


def test_the_relaxation_is_the_least_that_works():
    def loosened(factor):
        return solve(model("minimize x", f"x*y >= 4/{factor}", f"x + y <= 3*{factor}"))

    least = (16 / 9) ** (1 / 3)  # the square of half the sum meets the product
    assert loosened(1).relaxation == pytest.approx(least - 1, rel=1e-5)
    assert loosened(least * 0.9999).status == "infeasible"
    assert loosened(least * 1.0001).status == "optimal"


def test_a_conflict_that_is_only_local_is_not_called_proved():
    """The quartic has a shallow dip near x = 1 that misses zero, and a deep one near -1."""
    problem = model("minimize x", "(x^2 - 1)^2 + 0.3*x <= 0", x={"lower": -2, "start": 1})
    assert solve(problem).status in {"locally_infeasible", "optimal"}
    assert solve(problem, start_from={"x": -1}).status == "optimal"


@pytest.mark.parametrize("name", RUNAWAYS)
def test_a_runaway_is_named_with_the_bound_to_add(name):
    problem, running, advice = RUNAWAYS[name]
    result = solve(problem)
    assert (result.status, result.global_) == ("unbounded", False)
    assert set(running.split()) <= set(result.runaway)
    assert advice in result.message


def test_a_limit_is_told_from_an_endless_gain():
    limited, endless = solve(model("minimize x + 1/x + y")), solve(model("minimize x + 1/x - y"))
    assert limited.runaway == endless.runaway == ["y"]
    assert "nears its limit only as y goes to 0" in limited.message
    assert "improves without end as y goes to infinity" in endless.message


LONG_SUM = """
variables: {x: {}, y: {%s}, "v[1..400]": {}}
minimize: x + 1/x + 1/y + sum(5e-6*(v[i] + 1/v[i]) for i in 1..400)
"""


def test_a_runaway_is_found_among_many_small_costs():
    result = solve(read(LONG_SUM % ""))
    assert (result.status, result.runaway) == ("unbounded", ["y"])


def test_many_small_costs_alone_start_no_search_for_a_ray(monkeypatch):
    monkeypatch.delattr("sgpsolve.certify.unbounded.recession.minimize")
    assert solve(read(LONG_SUM % "upper: 10")).objective == pytest.approx(2.104)


@pytest.mark.parametrize("seed", range(30))
def test_small_linear_programs_get_the_status_that_scipy_gives(seed):
    rng = np.random.default_rng(seed)
    matrix, limits, costs = (rng.integers(-3, 4, shape) for shape in ((3, 3), 3, 3))
    lower = rng.choice([0, 1, -np.inf], 3)

    def truth(objective, rows, bounds):
        return linprog(objective, matrix[rows], limits[rows], bounds=[(b, None) for b in bounds])

    def linear(row):
        return "{}*x + {}*y + {}*z".format(*row).replace("+ -", "- ")

    rows = [f"{linear(row)} <= {limit}" for row, limit in zip(matrix, limits, strict=True)]
    bounds = {name: {"lower": str(bound)} for name, bound in zip("xyz", lower, strict=True)}
    result = solve(model(f"minimize {linear(costs)}", *rows, **bounds))
    if not truth(0 * costs, slice(3), lower).success:
        assert result.status == "infeasible"
        blamed = [i for i in range(3) if f"c{i + 1}" in result.conflict]
        held = np.where([f"{name}.lower" in result.conflict for name in "xyz"], lower, -np.inf)
        assert not truth(0 * costs, blamed, held).success
    elif (best := truth(costs, slice(3), lower)).success:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best.fun, abs=1e-4))
    else:
        assert result.status == "unbounded"
