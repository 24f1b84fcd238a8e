"""Newton's method from points that look like minima to first order, and from true ones."""

import math

import numpy as np
import pytest

from sgpsolve.certify.check import examine
from sgpsolve.certify.context import Context, Passed, Ray
from sgpsolve.certify.point.assessment import Assessor
from tests.pipeline.small_models import FREE, NONNEGATIVE_XY, SIGNED_XY, between, model

TOLERANCE = 1e-6
INFINITY = math.inf


def checked_from(problem, x, multipliers=None):
    with np.errstate(all="ignore"):
        context = Context(Assessor(problem.model, problem.box), TOLERANCE, INFINITY)
        prices = None if multipliers is None else np.array(multipliers)
        return examine(context, context.assessor.assess(np.array(x, float), prices))


RAYS = {  # the model, the point, where the variables go, and whether the objective has a limit
    "valley": (model("minimize (x - y)^2 + 1/x"), [3e5, 3e5 + 6e-10], [INFINITY] * 2, True),
    "curved valley": (model("minimize (x^2 - 2*y)^2 + 1/x"), [1e3, 5e5], [INFINITY] * 2, True),
    "two walls": (
        model("minimize (x - y)^2 + 3*(y - 2*z)^2 + 1/x"),
        [2e6, 2e6, 1e6],
        [INFINITY] * 3,
        True,
    ),
    "valley without a limit": (
        model("minimize (x - y)^2 + x", **SIGNED_XY),
        [1, 1],
        [-INFINITY] * 2,
        False,
    ),
    "saturation": (model("maximize x/(1 + x)"), [1e3], [INFINITY], True),
    "saturation lost in rounding": (model("maximize x/(1 + x)"), [1e15], [INFINITY], True),
    "logistic": (model("maximize exp(x)/(1 + exp(x))", x=FREE), [15], [INFINITY], True),
    "cost among larger terms": (
        model("minimize x*y + 1/(x*y) + y"),
        [1e14, 1e-14],
        [INFINITY, 0],
        True,
    ),
    "pole": (model("minimize 1/(x - 2)", x=between(0, 2)), [1], [2], False),
    "logarithm": (model("minimize log(x)"), [1], [0], False),
}


@pytest.mark.parametrize("name", RAYS)
def test_a_ray_is_followed_to_its_end(name):
    problem, x, limits, has_limit = RAYS[name]
    runaway = checked_from(problem, x).runaway
    assert (list(runaway.limits.values()), runaway.has_limit) == (pytest.approx(limits), has_limit)


MINIMA = {  # the model, the point, and the minimum that it leads to
    "further along a valley": (model("minimize (x - y)^2 + 1/x + 1e-12*x"), [1e3, 1e3], [1e6] * 2),
    "back along a valley": (model("minimize (x - y)^2 + 1/x + 1e-12*x"), [1e8, 1e8], [1e6] * 2),
    "from near 0": (model("minimize (x - y)^2 + (x/1e6 - 1)^2"), [0.1, 0.1], [1e6] * 2),
    "at a bound": (model("minimize (x - y)^2 + 1/x", y={"upper": 1e6}), [1e3, 1e3], [1e6] * 2),
    "among negative numbers": (
        model("minimize (x - y)^2 + (x/1e6 + 1)^2", **SIGNED_XY),
        [-1e4, -1e4],
        [-1e6] * 2,
    ),
    "at a row that closes the valley": (
        model("minimize (x - y)^2 + 1/x", "x >= 1.001*y"),
        [1.001, 1],
        [(1.001**2 / 2e-6) ** (1 / 3), (1.001**2 / 2e-6) ** (1 / 3) / 1.001],
    ),
    "of a trace amount": (
        model("minimize x*(200 + log(x)) + y + 1/y"),
        [1, 1],
        [math.exp(-201), 1],
    ),
    "beyond a saturation": (model("minimize 1/(1 + x) + 1e-40*x"), [1], [1e20]),
    "beside a pole": (model("minimize x - 1e-6*log(x - 5)"), [6], [5 + 1e-6]),
}


@pytest.mark.parametrize("name", MINIMA)
def test_a_minimum_is_reached_with_relative_accuracy(name):
    problem, x, minimum = MINIMA[name]
    finding = checked_from(problem, x)
    assert isinstance(finding, Passed)
    assert finding.at.x == pytest.approx(minimum, rel=1e-6, abs=0)


NO_RAY = {
    "level valley": (model("minimize (x - y)^2 + 1"), [1e6, 1e6], None),
    "level edge": (model("minimize x - y", "x - y >= 1", **NONNEGATIVE_XY), [3, 2], [-1.0]),
    "bound beyond floating point": (model("minimize exp(-x)", x={"upper": 5000}), [30], None),
    "row beyond floating point": (model("minimize exp(-x)", "x <= 5000"), [30], None),
    "ratio of zeros": (model("minimize (x^2 - y^2)/(x - y) + 100/x + 100/y"), [10.1, 9.9], None),
}


@pytest.mark.parametrize("name", NO_RAY)
def test_no_ray_is_found_where_there_is_none(name):
    assert not isinstance(checked_from(*NO_RAY[name]), Ray)
