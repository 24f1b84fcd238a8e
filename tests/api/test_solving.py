"""The Python interface, on models whose answers have closed forms."""

import math
import pickle

import numpy as np
import pytest

import sgpsolve as sgp
from sgpsolve import Constant, Problem, ProblemError, Result, Variable, solve, sweep
from tests.reading import read

AREA = Constant("area", 18)
WIDTH, LENGTH = Variable("width", upper=10), Variable("length")
FENCE = Problem(minimize=2 * WIDTH + LENGTH, constraints={"plot": WIDTH * LENGTH >= AREA})

SHARES = """
constants: {n: 2, price: 3, cost: 2*price, "w[i in 1..n]": i}
variables: {"x[i in 1..n]": {upper: 10*cost}}
minimize: sum(cost*x[i] + w[i]/x[i] for i in 1..n)
"""


def shares_optimum(cost, weights):
    return sum(2 * math.sqrt(cost * w) for w in weights)


def test_constants_change_for_one_solve_alone():
    result = solve(FENCE, constants={"area": 32})
    assert (result.objective, result[AREA / WIDTH]) == pytest.approx((16, 8))
    assert result.sensitivities["area"] == pytest.approx(0.25)
    assert solve(FENCE).objective == pytest.approx(12)


@pytest.mark.parametrize(
    ("constants", "cost", "weights"),
    [
        ({"price": 2}, 4, [1, 2]),
        ({"cost": 5, "price": 1}, 5, [1, 2]),
        ({"w": [4, 9]}, 6, [4, 9]),
        ({"w": {2: 9}}, 6, [1, 9]),
        ({"n": 3, "w[1]": 4}, 6, [4, 2, 3]),
    ],
)
def test_the_constants_of_a_loaded_problem_change_as_in_its_file(constants, cost, weights):
    result = solve(read(SHARES), constants=constants)
    assert result.objective == pytest.approx(shares_optimum(cost, weights))
    assert result["x"] == pytest.approx(np.sqrt(np.array(weights) / cost), rel=1e-5)


def test_a_held_variable_gives_its_written_bounds_no_worth():
    result = solve(read(SHARES), fix={"x": [1, 60]})
    assert result.objective == pytest.approx(6 * 61 + 1 + 2 / 60)
    assert result.sensitivities["cost"] == pytest.approx(61)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"constants": {"aera": 1}}, "Did you mean area"),
        ({"constants": {"area": "large"}}, "not a number"),
        ({"fix": {"width": 11}}, "bounds are 0 to 10"),
        ({"fix": {"width": 0}}, "strictly positive"),
    ],
)
def test_a_bad_change_is_refused(settings, words):
    with pytest.raises(ProblemError, match=words):
        solve(FENCE, **settings)


def test_a_discrete_variable_is_held_only_at_its_values():
    size = Variable("size", step=0.1, upper=2)
    problem = Problem(minimize=size + WIDTH + 1 / WIDTH)
    assert solve(problem, fix={size: 0.3}).objective == pytest.approx(2.3)
    with pytest.raises(ProblemError, match="discrete"):
        solve(problem, fix={size: 0.35})


def test_a_sweep_runs_in_the_order_given():
    results = sweep(FENCE, {"area": np.array([8, 2, 50])}, fix={"width": 2})
    assert [r.parameters["area"] for r in results] == [8, 2, 50]
    assert [r[LENGTH] for r in results] == pytest.approx([4, 1, 25])
    with pytest.raises(TypeError, match="Did you mean starts"):
        sweep(FENCE, {"area": [1]}, strats=2)


def test_starts_find_the_better_of_two_minima():
    x = Variable("x", lower=-3, upper=3, start=1)
    problem = Problem(minimize=(x**2 - 1) ** 2 + (x + 1) ** 2 / 10)
    assert solve(problem, starts=8, seed=1)[x] == pytest.approx(-1, abs=1e-4)


def test_a_result_gives_arrays_and_any_expression():
    p, floor = Variable("p", shape=(2, 2)), Constant("floor", [[1, 2], [3, 4]])
    result = solve(
        Problem(minimize=p[0].sum() + p[1, 0], constraints=[p[0] >= floor[0], p[1, 0] >= 3]),
        constants={"floor": [[5, 5], [0, 0]]},
    )
    np.testing.assert_allclose(result[p], [[5, 5], [3, np.nan]], rtol=1e-6)
    a = p[0, 0]
    assert result[(a - p[0, 1]) / sgp.log(a / p[0, 1])] == pytest.approx(5)
    with pytest.raises(KeyError, match="width is not a variable"):
        result[WIDTH]


def test_a_result_is_short_to_print_and_reports_on_request():
    x = Variable("x", shape=200)
    result = solve(Problem(minimize=(x + 1 / x).sum()))
    assert len(repr(result)) < 120 and len(str(result)) < 300
    assert "optimal" in result.report().lower() and "<table" in result._repr_html_()
    copy = pickle.loads(pickle.dumps(result))
    assert isinstance(copy, Result) and copy == result and copy[x[3]] == pytest.approx(1)


def test_a_scheme_that_is_given_drives_the_solve():
    problem = Problem(
        minimize=WIDTH + LENGTH, constraints=[WIDTH**2 + WIDTH * LENGTH == 4, WIDTH <= 1]
    )
    given = solve(problem, scheme="II", engine="crgcp")
    assert given.objective == pytest.approx(4)
    assert given.iterations.dual > 1 and not any(entry.polishing for entry in given.history)


def test_terms_are_labelled_as_they_were_written():
    result = solve(FENCE)
    assert dict(result.term_shares["objective"]) == pytest.approx({"2*width": 0.5, "length": 0.5})
    assert (result.set_by, result.constants) == ({"plot": "area"}, {"area": 18})


def test_a_result_evaluates_roots_of_squares_and_removable_quotients():
    x, y = Variable("x", lower=-5), Variable("y", lower=-5)
    result = solve(Problem(minimize=(x + 2) ** 2 + (y + 2) ** 2))
    assert result[sgp.sqrt(x**2)] == pytest.approx(2)
    assert result[(x**3 - y**3) / (x - y)] == pytest.approx(12)
