"""Sensitivities where the trees are not smooth or not defined, against closed forms."""

import math

import numpy as np
import pytest

from sgpsolve import Constant, Problem, Variable, maximum
from sgpsolve.modeling.expression import Call
from sgpsolve.postsolve.sensitivity import constant_sensitivities, definition_values
from tests.reading import read

EXCHANGER = """
constants: {k: 3, cold: 2, other: 2}
variables: {a: {}, b: {}}
definitions: {mean: k*(a - b)/log((a - cold)/(b - %s))}
minimize: mean
"""


def at(problem, x, gradient=None, **given):
    gradient = np.zeros(len(x)) if gradient is None else np.array(gradient, float)
    return constant_sensitivities(problem, np.array(x, float), np.zeros(0), gradient, **given)


@pytest.mark.parametrize("gap", [0, 1e-15, 1e-9])
def test_a_mean_has_its_limits_at_equal_ends(gap):
    problem, x = read(EXCHANGER % "cold"), [7 + gap, 7]
    assert definition_values(problem, np.array(x)) == pytest.approx({"mean": 15})
    assert at(problem, x) == pytest.approx({"k": 5, "cold": -3, "other": 0})


def test_constants_that_only_happen_to_agree_have_no_derivative_at_the_pole():
    problem = read(EXCHANGER % "other")
    assert at(problem, [7, 7]) == pytest.approx({"k": 5})
    slope = 3 * 5 / math.log(2) ** 2
    expected = {"k": 5 / math.log(2), "cold": slope / 10, "other": -slope / 5}
    assert at(problem, [12, 7]) == pytest.approx(expected)


def test_tied_operands_share_the_derivative_by_their_weights():
    """The optimum of max(x, c/x²) is c^(1/3), where the weights 2/3 and 1/3 cancel the slopes."""
    c, x = Constant("c", 8), Variable("x")
    found = at(Problem(minimize=maximum(x, c / x**2)), [2], weights={0: [2 / 3, 1 / 3]})
    assert found == pytest.approx({"c": 8 ** (-2 / 3) / 3})


def test_an_absolute_value_takes_the_slope_that_is_given():
    c, x = Constant("c", 2), Variable("x")
    problem = Problem(minimize=abs(x - c) + x / 4)
    assert at(problem, [2], weights={0: [-0.25]}) == pytest.approx({"c": 0.25})


def test_a_shift_rounds_the_tip_of_a_root():
    c, x = Constant("c", 2), Variable("x")
    problem = Problem(minimize=((x - c) ** 2 + 9) ** 0.5)
    assert at(problem, [5], shifts={1: 7.0}) == pytest.approx({"c": -3 / 5})


def test_a_discrete_choice_moves_with_its_step_or_entry_and_not_its_bounds():
    step, small, large, most = map(Constant, ["step", "small", "large", "most"], [0.5, 1, 4, 9])
    t, d = Variable("t", step=step, upper=most), Variable("d", values=[small, large])
    found = at(Problem(maximize=t + 2 * d), [1.5, 4], gradient=[-1, -2])
    assert found == pytest.approx({"step": 3, "most": 0, "small": 0, "large": 2})


@pytest.mark.parametrize(("row", "expected"), [(2, [0, 1, 0]), (1.5, None)])
def test_the_entries_of_a_table_share_its_derivative(row, expected):
    prices, choice = Constant("price", [3, 5, 11]), Variable("choice", lower=1, upper=3)
    slopes = [*at(Problem(minimize=Call("lookup", choice, *prices)), [row]).values()]
    assert sum(slopes) == pytest.approx(1)  # raising every entry by 1 raises the curve by 1
    assert slopes == expected if expected else min(slopes[:2]) > 0.3


def test_a_constant_may_be_a_mean_of_equal_constants():
    problem = read(
        "constants: {hot: 30, cold: 30, mean: (hot - cold)/log(hot/cold)}\n"
        "variables: {x: {}}\nminimize: mean*x"
    )
    assert problem.constants["mean"].value == pytest.approx(30)
    assert at(problem, [4]) == pytest.approx({"hot": 2, "cold": 2, "mean": 4})
