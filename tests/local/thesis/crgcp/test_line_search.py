import math

import pytest

from sgpsolve.local.thesis.crgcp.line_search import (
    ARMIJO,
    NEWTON_SLOPES,
    THESIS_SLOPES,
    Trial,
    cubic_minimum,
    line_search,
)


def search(function, slope, first, longest=math.inf, slopes=THESIS_SLOPES, noise=0.0):
    def evaluate(step):
        return Trial(step, function(step), slope(step))

    return line_search(evaluate, evaluate(0.0), first, longest, slopes, noise)


def test_the_fit_is_exact_for_a_cubic():
    # t³ - 3t has its minimum at 1.
    assert cubic_minimum(Trial(0, 0, -3), Trial(3, 18, 24)) == pytest.approx(1)


def test_a_bracketed_minimum_is_fitted():
    assert search(lambda t: (t - 2) ** 2, lambda t: 2 * (t - 2), 7).step == pytest.approx(2)


def test_the_bound_is_taken_while_the_function_still_falls():
    assert search(lambda t: -t, lambda t: -1, 5, longest=0.3).step == 0.3


@pytest.mark.parametrize("slopes", [THESIS_SLOPES, NEWTON_SLOPES])
@pytest.mark.parametrize("first", [0.01, 0.7, 2, 4, 9, 50])
def test_the_step_always_descends_from_the_origin(first, slopes):
    # Its later valleys lie above the origin, and the printed steps 5 and 6 can accept them.
    found = search(
        lambda t: t - math.sin(5 * t), lambda t: 1 - 5 * math.cos(5 * t), first, 99, slopes
    )
    assert found.step > 0
    assert found.value <= -4 * ARMIJO * found.step


def test_it_backs_out_of_where_the_function_is_undefined():
    found = search(lambda t: -t if t < 1 else math.nan, lambda t: -1, 100)
    assert 0 < found.step < 1


def test_slopes_decide_when_values_are_lost_in_rounding():
    found = search(lambda t: 1.0, lambda t: 1e-20 * (t - 2), 5, noise=1e-15)
    assert found.step == pytest.approx(2)


def test_a_false_slope_gives_no_step():
    assert search(lambda t: t, lambda t: -1, 1).step == 0
