"""One meaning of feasible: nothing plainly missed passes, and rounded data are not called empty."""

import math

import pytest

from sgpsolve import solve
from tests.pipeline.small_models import NONNEGATIVE, between, model

BINARY, COUNT = {"binary": True}, {"integer": True, "upper": 6}


def assert_proved(result, value, rel=1e-6):
    assert (result.status, result.global_) == ("optimal", True), result.message
    assert result.objective == pytest.approx(value, rel=rel)


@pytest.mark.parametrize("big", [1e3, 1e6, 1e9, 1e12, 1e15, 1e20])
def test_a_big_m_of_any_size_leaves_the_rest_of_its_row_intact(big):
    rows = f"x <= 5.3 + {big}*(1 - a)", f"x <= 2.1 + {big}*a"
    assert_proved(solve(model("maximize x - a", *rows, x=NONNEGATIVE, a=BINARY)), 4.3)


@pytest.mark.parametrize("size", [2e3, 2e6, 2e9, 2e12])
def test_whole_numbers_may_not_miss_by_one(size):
    assert_proved(solve(model("minimize n", f"{size}*n >= {4 * size + 1}", n=COUNT)), 5)


@pytest.mark.parametrize("guard", ["x >= 2.3", "10*x >= 23", "2.3 - x <= 0"])
def test_no_point_passes_beyond_a_guarded_pole(guard):
    problem = model("minimize x + n", guard, "1/(x - 2.3) <= 0.5*n", x=between(0.1, 50), n=COUNT)
    assert_proved(solve(problem), 5.3)


def test_a_pole_that_is_guarded_indirectly_gives_the_true_optimum():
    rows = "x^2 >= 4", "1/(x - 2) <= 0.5*n"
    result = solve(model("minimize x + n", *rows, x=between(0.1, 50), n=COUNT), time_limit=1)
    assert result.objective == pytest.approx(5)


def test_rounded_data_are_met_to_their_last_digit_with_a_warning():
    rows = "x == 0.33333333", "y == 0.66666666", "x + y == 1"
    result = solve(model("minimize x + y + n", *rows, n=COUNT))
    assert_proved(result, 2)
    assert any("last digits that were typed" in warning for warning in result.warnings)


def test_short_decimals_are_exact():
    rows = "x == 0.3", "y == 0.7", "1000000*(x + y) == 1000001"
    assert solve(model("minimize x + y + n", *rows, n=COUNT)).status == "infeasible"


def test_an_exact_tie_with_a_fixed_variable_is_feasible():
    problem = model("maximize n", "0.1*n + p <= 100000.3", n=COUNT, p=between(1e5, 1e5))
    assert_proved(solve(problem), 3)


def test_a_budget_may_not_be_passed_by_its_last_digit():
    rows = "c == 0.1*n + p", "c <= 100000.3"
    assert_proved(solve(model("maximize n", *rows, n=COUNT, p={"lower": 1e5})), 3)


@pytest.mark.parametrize(
    "rows", [["19999.99*n <= 19999985"], ["c == 19999.99*n", "c <= 19999985"]], ids=len
)
def test_cents_are_exact_wherever_the_model_has_an_exact_solution(rows):
    assert_proved(solve(model("maximize n", *rows, n={"integer": True, "upper": 2000})), 999)


def test_rounded_cents_may_still_balance():
    rows = "x == 33333.33", "y == 66666.66", "x + y == 100000"
    assert_proved(solve(model("minimize x + y + n", *rows, n=COUNT)), 100001)


@pytest.mark.parametrize("big", ["12345.67", "12345.678", "1000*1234.567"])
def test_the_digits_of_a_big_m_excuse_nothing_where_it_is_switched_off(big):
    problem = model("maximize a + 1", f"x <= {big}*(1 - a)", x=between(5e-4, 1), a=BINARY)
    assert_proved(solve(problem), 1)


def test_the_digits_of_a_bound_count_only_where_it_is_active():
    assert_proved(solve(model("minimize n", "2e6*n >= 8000001", n=COUNT | {"upper": 33.3333})), 5)
    rows = "x + y <= 1000", "x + y >= 1000.0005"
    assert solve(model("minimize y", *rows, x=between(0, 1234.567))).status == "infeasible"


def test_six_nines_are_exact():
    """Four units fail with a probability of 1.5e-6."""
    assert_proved(solve(model("minimize n", "1 - 0.035^n >= 0.999999", n=COUNT)), 5)


@pytest.mark.parametrize(
    ("row", "value"),
    [
        ("sin(pi*n/6) == 0", 6),
        ("cos(pi*n/14) == 0", 7),
        ("tan(pi*n/5) == 0", 5),
        ("log(n*0.1/0.3) == 0", 3),
        ("log(n/49*7) == 0", 7),
        ("log(1.1*n - 2.3) == 0", 3),
        ("tanh(0.1*n - 0.3) == 0", 3),
        ("exp(0.1*n - 0.7) == 1", 7),
        ("sqrt(0.3 - 0.1*n) == 0", 3),
        ("abs(0.1*n - 0.7) == 0", 7),
        ("(0.1*n - 0.3)^2 == 0", 3),
    ],
)
def test_a_function_that_is_zero_only_to_the_rounding_of_its_argument_holds(row, value):
    for lower, upper in (1, 7), (value, value), (value, 9), (1, value):
        n = {"integer": True, "lower": lower, "upper": upper}
        assert_proved(solve(model("maximize n", row, n=n)), value)


def test_the_larger_of_two_fixed_values_empties_no_box():
    for value in (0.3, 1.28, 2.17, 2.9):
        objective = "minimize n + min(p, (p - 2)^2/3, (p - 3)^2/3)^2"
        least = 1 + min(value, (value - 2) ** 2 / 3, (value - 3) ** 2 / 3) ** 2
        assert_proved(solve(model(objective, n=COUNT, p=between(value, value))), least)


def test_a_conflict_with_the_default_lower_bound_says_so():
    result = solve(model("minimize x + y", "x + y <= -1"))
    assert result.status == "infeasible"
    assert "positive" in result.message


def test_a_variable_exponent_says_that_it_excludes_a_negative_base():
    result = solve(model("minimize (x - 1)^y + 1/x", x={"upper": 5}, y=between(1, 2)))
    assert any("kept from being negative: x - 1" in warning for warning in result.warnings)


def test_nothing_is_proved_without_the_points_that_have_a_negative_base():
    """The least value is 0, at x = -1."""
    result = solve(
        model("minimize (x - 1)^p + 4*x", x=between(-3, 3), p=between(2, 2)), global_=True
    )
    assert (result.global_, result.bound) == (False, None)


def test_a_base_that_its_bounds_keep_from_being_negative_is_no_obstacle():
    problem = model("minimize n/(1.01 - p)", "1 - (1 - p)^n >= 0.99", p=between(0.1, 1), n=COUNT)
    result = solve(problem)
    assert_proved(result, min(n / (0.01 + 0.01 ** (1 / n)) for n in range(1, 7)))
    assert not result.warnings


def test_gigawatts_times_hours_are_searched_like_any_other_numbers():
    rows = ("3.6e15*a + 7.2e15*b >= 1.3e16",)
    assert_proved(
        solve(model("minimize 3*a + 5*b + log(a + b)", *rows, a=COUNT, b=COUNT)), 11 + math.log(3)
    )
