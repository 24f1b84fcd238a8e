import math
import pickle

import pytest

from sgpsolve import Problem, Variable
from sgpsolve.branch import search, sharing
from sgpsolve.branch.sharing import explore
from sgpsolve.branch.tree import nodes
from sgpsolve.core.options import Options
from sgpsolve.solve import Interrupted, solve_with
from tests.branch.random_models import random_model
from tests.reading import read

GLOBAL = Options(global_=True, time_limit=600)

# Three points in the unit square, as far apart as they can be: d² = 8 - 4·√3.
SPREAD = """
variables:
  x[1..3]: {lower: 0, upper: 1}
  y[1..3]: {lower: 0, upper: 1}
  t: {lower: 0, upper: 2}
maximize: t
constraints:
  - for: i in 1..3, j in 1..3 if i < j
    expr: (x[i] - x[j])^2 + (y[i] - y[j])^2 >= t
"""
WIDEST = 8 - 4 * math.sqrt(3)


@pytest.fixture
def driven(monkeypatch):
    """Leaves all but the root to `drive`, in short slices."""
    monkeypatch.setattr(search, "RACE_STAGES", (0,))
    monkeypatch.setattr(search, "SLICE", 0.02)
    monkeypatch.setattr(search, "PATIENCE", 1)
    monkeypatch.setattr(sharing, "SLICE", 0.1)


def assert_proved(result, value, absolute=0.0):
    assert (result.status, result.global_) == ("optimal", True)
    assert result.objective == pytest.approx(value, rel=1e-4, abs=absolute)
    sign = -1 if result.sense == "maximize" else 1
    assert sign * (result.bound - value) <= 1e-5 * abs(value) + absolute
    assert result.gap <= 1e-4


@pytest.mark.parametrize("seed", range(104, 111))
def test_no_point_of_a_dense_grid_beats_the_answer_or_the_bound(seed):
    problem, _, costs = random_model(seed)
    result = solve_with(problem, GLOBAL)
    assert (result.status, result.global_) == ("optimal", True)
    assert result.bound <= costs.min() + 1e-6
    assert result.objective <= costs.min() + 1e-4 * abs(costs.min()) + 1e-6


def test_a_narrow_well_is_found_far_from_the_local_optimum():
    text = """
variables: {x: {lower: -5, upper: 5}, y: {lower: -5, upper: 5}}
minimize: x^2 + y^2 - 100*exp(-1e6*((x - 3)^2 + (y + 4)^2))
"""
    assert solve_with(read(text), Options()).objective == pytest.approx(0, abs=1e-6)
    assert_proved(solve_with(read(text), GLOBAL), -75)


def test_positive_variables_need_no_bounds():
    """On x + y >= 1 the objective is least at an end, where the other term is 2·√1e-8."""
    text = """
variables: {x: {start: 1e-4}, y: {start: 1}}
minimize: sqrt(x) + 2*sqrt(y) + 1e-12/x + 1e-12/y
constraints: [x + y >= 1]
"""
    least = 1 + 3 * 1e-4  # 2·√y + 1e-12/y is least at y = 1e-8
    assert_proved(solve_with(read(text), GLOBAL), least)


def test_an_optimum_of_zero_beyond_a_pole_is_proved_by_the_absolute_gap():
    text = "variables: {x: {lower: -1, upper: 2, start: 1}}\nminimize: 1/x^2 + x\n"
    assert_proved(solve_with(read(text), GLOBAL), 0, absolute=1e-6)


def test_small_units_do_not_close_the_gap():
    text = "variables: {x: {lower: -2, upper: 3, start: -1}}\nminimize: 1e-9*(x^4 - 2*x^2 - x)\n"
    assert_proved(solve_with(read(text), GLOBAL), -2.05617288e-9)


def test_variables_in_tiny_units_are_searched_as_well_as_any():
    text = "variables: {x: {lower: -2e-12, upper: 1e-12, start: 9e-13}}\nminimize: -1e24*x^2\n"
    assert_proved(solve_with(read(text), GLOBAL), -4)


def test_a_polynomial_that_grows_needs_no_bounds():
    """The six-hump camel (Dixon and Szegő 1978)."""
    text = """
variables: {x: {lower: -.inf, start: 2}, y: {lower: -.inf, start: 1}}
minimize: 4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4
"""
    assert_proved(solve_with(read(text), GLOBAL), -1.0316285)


def test_a_slight_slope_over_a_vast_range_is_not_overlooked():
    text = """
variables: {x: {lower: 0}, y: {lower: 0}, z: {lower: -1, upper: 2}}
minimize: y - x - z^2
constraints: [y >= 0.999999999999*x, x <= 1e14*z^2]
"""
    bound = solve_with(read(text), Options(global_=True, time_limit=0.5)).bound
    assert bound is None or bound <= -403.9


def test_an_empty_tree_proves_infeasibility():
    text = """
variables: {x: {lower: -2, upper: 2}, y: {lower: -2, upper: 2}}
minimize: x
constraints: [x^2 + y^2 == 2, x*y >= 1.01]
"""
    result = solve_with(read(text), GLOBAL)
    assert (result.status, result.global_, result.bound) == ("infeasible", False, None)


def test_rows_that_clash_only_by_rounded_data_leave_the_search_intact():
    text = """
variables: {x: {lower: -1, upper: 2, start: -1}, y: {lower: -9, upper: 9}, z: {lower: -9, upper: 9}}
minimize: -x^2
constraints: [x + y + z == 1, 3*x + 3*y + 3*z == 3.00000003]
"""
    assert_proved(solve_with(read(text), GLOBAL), -4)


def test_a_missing_bound_is_named(driven):
    text = "variables: {x: {lower: -3}}\nminimize: exp(x) - x^3 - x^2 + 9*x\n"
    result = solve_with(read(text), GLOBAL)
    assert (result.status, result.global_, result.bound) == ("optimal", False, None)
    assert "add an upper bound on x" in result.message


def test_a_search_repeats_exactly_and_its_progress_is_monotone():
    first, second = (solve_with(read(SPREAD), GLOBAL) for _ in range(2))
    assert_proved(first, WIDEST)
    assert (first.nodes, first.variables) == (second.nodes, second.variables)
    bounds = [moment.bound for moment in first.progress if moment.bound is not None]
    assert bounds == sorted(bounds, reverse=True)


def test_with_no_memory_to_spare_the_search_goes_depth_first(driven, monkeypatch):
    monkeypatch.setattr(nodes, "MEMORY", 0)
    sizes = []

    def drive(running):
        while not running.finished:
            running.advance()
            sizes.append(running.open_count)

    assert_proved(solve_with(read(SPREAD), GLOBAL, drive=drive), WIDEST)
    assert max(sizes) < 40


def test_an_interrupt_gives_the_best_point_with_prices_and_a_valid_bound(driven):
    def drive(running):
        running.lend(1)
        raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        solve_with(read(SPREAD), GLOBAL, drive=drive)
    result = caught.value.result
    assert (result.status, result.global_) == ("optimal", False)
    assert result.objective <= WIDEST + 1e-6 < result.bound
    assert any(constraint.shadow_price for constraint in result.constraints)


def test_subtrees_can_be_shared_and_lost(driven):
    lost = []

    def drive(running):
        while not running.finished:
            subtree = pickle.loads(pickle.dumps(running.lend(2)))
            assert not running.finished
            if subtree.number % 3 == 0:
                running.put_back(subtree)
                lost.append(subtree)
            else:
                running.merge(subtree, pickle.loads(pickle.dumps(explore(subtree))))

    assert_proved(solve_with(read(SPREAD), GLOBAL, drive=drive), WIDEST)
    assert lost


@pytest.mark.parametrize("settings", [{"preset": "thesis"}, {"engine": "ggp"}, {"engine": "crgcp"}])
def test_the_thesis_methods_say_that_they_are_local(settings):
    result = solve_with(read(SPREAD), Options(global_=True, **settings))
    assert result.status == "invalid"
    assert "finds local optima only" in result.message


def test_a_python_objective_cannot_be_bounded():
    problem = Problem(minimize=lambda x: (x[0] ** 2, 2 * x), variables=[Variable("x", lower=1)])
    result = solve_with(problem, GLOBAL)
    assert result.status == "invalid"
    assert "write it as an expression" in result.message
