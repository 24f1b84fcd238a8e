"""A Python objective's gradient: wrong ones are caught, and awkward correct ones are not."""

import math

import numpy as np
import pytest

from sgpsolve import Problem, ProblemError, Variable, solve
from sgpsolve.certify.point.user_gradient import gradient_mismatch


def problem(function, **bounds):
    return Problem(minimize=function, variables=[Variable("x", **bounds)])


def scalar(value, slope):
    return lambda v: (value(v[0]), np.array([slope(v[0])]))


def square(x):
    return (x - 3) ** 2


def square_slope(x):
    return 2 * (x - 3)


CORRECT = {
    "large": scalar(lambda x: 1e15 + square(x), square_slope),
    "cancelling": scalar(lambda x: (1e11 + square(x)) - 1e11, square_slope),
    "single precision": scalar(lambda x: float(np.float32(100 + square(x))), square_slope),
    "stiff": scalar(lambda x: math.exp(90 * x), lambda x: 90 * math.exp(90 * x)),
    "step": scalar(
        lambda x: math.tanh(1e5 * (x - 3)), lambda x: 1e5 * (1 - math.tanh(1e5 * (x - 3)) ** 2)
    ),
    "rippled": scalar(lambda x: x + 1e-5 * math.sin(1e5 * x), lambda x: 1 + math.cos(1e5 * x)),
    "kinked": scalar(lambda x: abs(x - 3), lambda x: np.sign(x - 3)),
    "noisy": scalar(lambda x: square(x) + 1e-7 * math.sin(1e13 * x), square_slope),
    "differenced": scalar(square, lambda x: (square(x + 1e-5) - square(x)) / 1e-5),
    "domain": scalar(lambda x: math.sqrt(7.001 - x), lambda x: -0.5 / math.sqrt(7.001 - x)),
}


@pytest.mark.parametrize("name", CORRECT)
def test_no_false_alarm(name):
    stated = problem(CORRECT[name])
    points = [3, 2.9999, 2.997, 7, *np.random.default_rng(0).uniform(0.01, 7, 200)]
    assert [
        x for x in points if gradient_mismatch(stated.model, stated.box, np.array([x], float))
    ] == []


@pytest.mark.parametrize("offset", [0, 1e6])
@pytest.mark.parametrize(("slope", "given"), [(lambda x: 2 * (x - 2), -2), (lambda x: 0, 0)])
def test_a_wrong_gradient_is_refused(offset, slope, given):
    with pytest.raises(ProblemError, match=f"gives {given} .* by x at x = 1, .* slope of -4\\."):
        solve(problem(scalar(lambda x: offset + square(x), slope)))


def test_a_gradient_that_is_right_only_at_the_start_gives_no_optimum():
    result = solve(problem(scalar(square, lambda x: 4 * (x - 2)), start=1))
    assert result.status == "failed"
    assert "correct the gradient" in result.message


@pytest.mark.parametrize("x", [[0, 1, 2], [1e-9, 1.0001, 2]])
def test_a_correct_gradient_costs_a_call_a_variable_within_the_bounds(x):
    calls = []

    def function(v):
        calls.append(v.copy())
        return v @ v + v.sum(), 2 * v + 1

    bounds = {"a": (0, 1e-9), "b": (1, 1.0001), "c": (2, 2)}
    stated = Problem(minimize=function, variables=[Variable(n, *b) for n, b in bounds.items()])
    assert gradient_mismatch(stated.model, stated.box, np.array(x, float)) is None
    assert len(calls) == 3
    assert all((stated.box.lower <= v).all() and (v <= stated.box.upper).all() for v in calls)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda v: v @ v, r"returned '2.0'. Return \(value, gradient\)"),
        (lambda v: (v @ v, None), "returned"),
        (lambda v: (2 * v, v @ v), "returned"),
        (lambda v: (v @ v, [1.0]), r"shape \(1,\), not \(2,\)"),
        (lambda v: (v @ v, np.ones((2, 1))), r"shape \(2, 1\), not \(2,\)"),
    ],
)
def test_a_malformed_return_is_explained(function, words):
    with pytest.raises(ProblemError, match=words):
        solve(Problem(minimize=function, variables=[Variable("x"), Variable("y")]))
