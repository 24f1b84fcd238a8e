"""Valleys so narrow that a point on the floor looks like a minimum, though the floor slopes."""

import numpy as np
import pytest

from sgpsolve.certify.factored import FactoredCheck
from sgpsolve.certify.optimality import OptimalityCheck
from sgpsolve.certify.valleys import lower_in_valley, runaway_in_valley
from sgpsolve.solve import solve
from tests.pipeline.small_models import SIGNED_XY, model
from tests.reading import boxed

TOLERANCE = 1e-6


@pytest.fixture(autouse=True)
def _no_floating_point_warnings():
    with np.errstate(all="ignore"):
        yield


def checked(objective, x, /, **declared):
    check = FactoredCheck(boxed(model(f"minimize {objective}", **declared)).factored)
    return check, check.assess(np.array(x, float), np.zeros(0))


@pytest.mark.parametrize(
    ("objective", "x"),
    [
        ("(x - y)^2 + 1/x", [3e5, 3e5 + 6e-10]),
        ("(x - y)^2 + 1/x", [1e12, 1e12]),
        ("(x - y)^2 + 1/x", [1e19, 1e19 + 4096]),
        ("(x^2 - 2*y)^2 + 1/x", [1e4, 5e7]),
        ("(x - y)^2 + 3*(y - 2*z)^2 + 1/x", [2e6, 2e6, 1e6]),
    ],
)
def test_a_floor_that_falls_for_ever_is_a_runaway(objective, x):
    check, at = checked(objective, x)
    assert not check.confirms_optimum(at, TOLERANCE)
    assert list(runaway_in_valley(check, at, TOLERANCE).limits.values()) == [np.inf] * len(x)


@pytest.mark.parametrize(
    ("objective", "x", "declared", "least_at"),
    [
        ("(x - y)^2 + 1/x + 1e-12*x", 1e5, {}, 1e6),
        ("(x - y)^2 + 1/x + 1e-12*x", 1e7, {}, 1e6),
        ("(x - y)^2 + (x/1e6 - 1)^2 + 1", 0.1, {}, 1e6),
        ("(x - y)^2 + 1/x", 1e5, {"y": {"upper": 1e6}}, 1e6),
        ("(x - y)^2 + 1/x + 1e-12*x", 1e5, {"y": {"lower": 1e5}}, 1e6),
        ("(x - y)^2 + (x/1e6 + 1)^2 + 1", -1e4, SIGNED_XY, -1e6),
    ],
)
def test_a_floor_is_followed_to_its_lowest_point(objective, x, declared, least_at):
    check, at = checked(objective, [x, x], **declared)
    assert not check.confirms_optimum(at, TOLERANCE)
    assert runaway_in_valley(check, at, TOLERANCE) is None
    assert lower_in_valley(check, at, TOLERANCE) == pytest.approx([least_at, least_at])


@pytest.mark.parametrize(
    ("objective", "declared"),
    [
        ("(x - y)^2 + 1/x + 1e-12*x", {}),
        ("(x - y)^2 + 1/x", {"y": {"upper": 1e6}}),
        ("(x - y)^2 + 1", {}),
        ("(x - y)^2 + (x - 1e6)^2", {}),
    ],
)
def test_a_minimum_on_the_floor_is_confirmed(objective, declared):
    check, at = checked(objective, [1e6, 1e6], **declared)
    assert check.confirms_optimum(at, TOLERANCE)


def test_an_objective_that_is_all_rounding_does_not_pass():
    check = OptimalityCheck(boxed(model("minimize x^2 - 2*x*y + y^2 + 1/x")))
    for x in np.geomspace(1e5, 1e20, 200):
        assert not check.assess(np.array([x, x * (1 + 2e-15)]), np.zeros(0)).holds(TOLERANCE)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "objective",
    ["(x - {a}*y)^2 + {c}/x", "(x^2 - {a}*y)^2 + {c}/x", "exp(x - {a}*y) + exp({a}*y - x) + {c}/x"],
)
def test_the_runaway_is_named_from_any_start(objective, seed):
    a, c, x, y = (10 ** np.random.default_rng(seed).uniform(-1, [1, 1, 4, 4])).tolist()
    problem = model(f"minimize {objective.format(a=a, c=c)}", x={"start": x}, y={"start": y})
    result = solve(problem)
    assert (result.status, result.runaway) == ("unbounded", ["x", "y"])


@pytest.mark.parametrize(
    ("objective", "rows", "start", "least"),
    [
        ("x + y + 1000*(x - y)^2 - log(x - y)", ["y >= 0.5*x"], (1001, 1000), 4.36642),
        ("x + y + 0.1/(x - y)", ["x >= y", "y >= 0.999*x"], (1, 1000), 2 * 199.9**0.5),
        ("(x^2 - y^2)/(x - y) + 100/x + 100/y", [], (2, 1), 40),
        ("882000*log(x/y)/(x - y) + x + y", [], (8.546150682182853, 8.546136361377405), 2656.313),
    ],
)
def test_a_pole_or_a_ratio_of_zeros_is_no_runaway(objective, rows, start, least):
    x, y = ({"start": value} for value in start)
    result = solve(model(f"minimize {objective}", *rows, x=x, y=y))
    assert result.status in ("optimal", "failed")
    assert result.objective == pytest.approx(least, rel=1e-4)


@pytest.mark.parametrize(
    ("objective", "row"),
    [("x + y", "sqrt(x - y) >= 1e-3"), ("(x - y)^2 + 1/x", "x >= 1.0000001*y")],
)
def test_a_valley_that_a_row_closes_is_no_runaway(objective, row):
    stated = boxed(model(f"minimize {objective}", row))
    check = OptimalityCheck(stated.factored or stated)
    for y in np.geomspace(1, 1e4, 20):
        at = check.assess(np.array([y * (1 + 1e-5), y]), np.zeros(1))
        assert runaway_in_valley(check, at, TOLERANCE) is None


@pytest.mark.parametrize(("stiffness", "upper"), [(2590, 9850), (173000, 208000)])
def test_a_stiff_penalty_at_a_bound_keeps_its_best_point(stiffness, upper):
    result = solve(model(f"maximize log(x) - {stiffness}*(x - y)^2", y={"upper": upper}))
    assert result.objective == pytest.approx(np.log(upper))
