"""The independent check accepts a true optimum, and nothing that was tampered with."""

import numpy as np
import pytest

from sgpsolve.certify.point.assessment import Assessor
from sgpsolve.core.candidate import Subgradient
from tests.pipeline.small_models import FREE, NONNEGATIVE, between, model


def assessed(problem, x, multipliers=()):
    with np.errstate(all="ignore"):
        check = Assessor(problem.model, problem.box)
        return check.assess(np.array(x, float), np.array(multipliers, float))


def passes(*arguments):
    return assessed(*arguments).holds(1e-6)


def rectangle(cost=1.0, row=1.0):
    """Least at x = y = 2, where the multipliers are -cost/(2·row) and 0."""
    return model(f"minimize {cost}*(x + y)", f"{row}*x*y >= {4 * row}", "x + 2*y <= 9")


@pytest.mark.parametrize("cost", [1e-12, 1, 1e12])
@pytest.mark.parametrize("row", [1e-12, 1, 1e12])
def test_units_change_no_verdict(cost, row):
    problem, multipliers = rectangle(cost, row), [-cost / (2 * row), 0]
    assert passes(problem, [2, 2], multipliers)
    assert not passes(problem, [2.001, 4 / 2.001], multipliers)
    assert not passes(problem, [1.99999, 1.99999], multipliers)


@pytest.mark.parametrize(
    ("x", "multipliers"),
    [
        ([2, 2], [0, 0]),
        ([2, 2], [-0.5001, 0]),
        ([2, 2], [0.5, 0]),
        ([2, 2], [np.nan, 0]),
        ([2, 2], [-np.inf, 0]),
        ([2.5, 2.5], [-0.4, 0]),  # stationary, but the priced row is slack
        ([1, 1], [-1, 0]),  # stationary, but infeasible
        ([1, 4], [-1 / 7, -3 / 7]),  # the worst corner, balanced by a multiplier of the wrong sign
        ([np.nan, 2], [-0.5, 0]),
        ([np.inf, 2], [-0.5, 0]),
    ],
)
def test_a_doctored_answer_is_rejected(x, multipliers):
    assert not passes(rectangle(), x, multipliers)


def test_multipliers_that_cancel_cannot_drown_the_gradient():
    problem = model("minimize x + 2*y", "x + y <= 2", "x + y >= 2")
    assert not passes(problem, [1, 1], [1e18, -1e18])


def test_violation_is_relative_to_the_largest_term():
    problem = model("minimize x", "x + y == 1000", "x <= y")
    assert assessed(problem, [400, 599], [0, 0]).row_violations == pytest.approx([1e-3, 0])


@pytest.mark.parametrize(("sense", "best", "worst"), [("minimize", 1, 3), ("maximize", 3, 1)])
def test_a_bound_holds_in_one_direction(sense, best, worst):
    problem = model(f"{sense} x", x=between(1, 3))
    assert passes(problem, [best])
    assert not passes(problem, [worst])


def test_a_large_constant_does_not_hide_a_poor_answer():
    assert not passes(model("minimize 1e12 + x + 1/x"), [1.1])


def test_a_variable_near_zero_is_judged_in_x_and_not_in_its_logarithm():
    problem = model("minimize y + 1/y + x^2 - x", x=NONNEGATIVE)
    assert passes(problem, [0.5, 1])
    assert not passes(problem, [1e-30, 1])
    assert not passes(problem, [0, 1])


def test_a_root_holds_its_variable_at_zero_only_as_a_cost():
    assert passes(model("minimize x^0.5 - x", x=NONNEGATIVE), [0])
    assert not passes(model("minimize x - x^0.5", x=NONNEGATIVE), [0])


def test_zero_is_no_value_for_a_positive_variable_or_a_divisor():
    assert not passes(model("minimize x^2"), [0])
    assert not passes(model("minimize x^2 + y^2", "x/y <= 1", x=FREE, y=FREE), [0, 0], [0])


def test_a_value_that_rounding_has_destroyed_never_passes():
    """The quotient is cos(1) to any precision, but its computed value is that only by luck."""
    problem = model("minimize 0", "(sin(x) - sin(y))/(x - y) == cos(1)")
    assert passes(problem, [1 + 1e-4, 1 - 1e-4], [0])
    assert not any(
        passes(problem, [1 + gap, 1 - gap], [0]) for gap in np.geomspace(1e-15, 1e-12, 30)
    )


def test_a_row_is_measured_by_its_terms_as_written():
    problem = model("minimize 0", "(x - y)/z == 5", z=NONNEGATIVE)
    assert not passes(problem, [1 + 1e-9, 1, 1e-9], [0])
    assert passes(problem, [1 + 5e-6, 1, 1e-6], [0])


def test_an_equality_between_small_quantities_holds_relative_to_them():
    problem = model("minimize 0", "x == y", "y*z == 1e-12", "z == 1", **dict.fromkeys("xyz", FREE))
    assert passes(problem, [1e-12, 1e-12, 1], [0, 0, 0])
    assert not passes(problem, [2e-12, 1e-12, 1], [0, 0, 0])


def test_a_row_whose_terms_all_vanish_is_measured_at_their_natural_size():
    problem = model("minimize 0", "x == y", "x + z == 1", **dict.fromkeys("xyz", NONNEGATIVE))
    assert passes(problem, [2e-12, 1e-12, 1], [0, 0])


@pytest.mark.parametrize(
    ("shares", "holds"), [([0.75, 0.25], True), ([0.5, 0.5], False), ([1, 0], False)]
)
def test_only_the_right_subgradient_passes(shares, holds):
    problem = model("minimize max(x, -3*y)", "x == y", x=FREE, y=FREE)
    check = Assessor(problem.model, problem.box)
    with np.errstate(all="ignore"):
        at = check.assess(np.zeros(2), np.array([-0.75]), Subgradient(shares=np.array(shares)))
    assert at.holds(1e-6) == holds


def test_an_operand_far_from_the_maximum_adds_no_rounding_to_it():
    problem = model("minimize max(0, 1 - x)")
    assert assessed(problem, [1e26]).objective_error == 0
    assert assessed(problem, [0.5]).objective_error > 0


def test_a_term_keeps_its_sign_where_its_factors_overflow_and_underflow():
    for sign in (1, -1):
        problem = model("minimize x^3*y^2", x=FREE)
        assert assessed(problem, [sign * 1e-150, 1e200]).objective == pytest.approx(
            sign * 1e-50, rel=1e-10, abs=0
        )


def test_a_constraint_whose_terms_underflow_holds_only_by_their_signs():
    assert not passes(model("minimize 0", "exp(-x) <= exp(-y)"), [900, 1000], [0])
    assert not passes(model("minimize 0", "exp(-x) <= 0"), [705], [0])
    assert passes(model("minimize 0", "exp(-x) >= 0"), [900], [0])
