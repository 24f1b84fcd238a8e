import itertools

import numpy as np
import pytest

from sgpsolve.core.options import Options
from sgpsolve.solve import Interrupted, solve_with
from tests.branch.random_models import random_model
from tests.reading import read

PATIENT = Options(time_limit=600)

VESSEL = """
variables:
  Ts: {lower: 0.0625, upper: 6.1875, step: 0.0625}
  Th: {lower: 0.0625, upper: 6.1875, step: 0.0625}
  R: {lower: 10, upper: 200}
  L: {lower: 10, upper: 200}
minimize: 0.6224*Ts*R*L + 1.7781*Th*R^2 + 3.1661*Ts^2*L + 19.84*Ts^2*R
constraints:
  - Ts >= 0.0193*R
  - Th >= 0.00954*R
  - pi*R^2*L + 4/3*pi*R^3 >= 1296000
"""


@pytest.mark.parametrize("seed", range(208, 218))
def test_the_design_is_the_best_of_an_enumeration(seed):
    discrete = ("xy", "xy", "x", "x", "xy", "xy", "y", "y")[seed % 8]
    problem, points, costs = random_model(seed, discrete)
    result = solve_with(problem, PATIENT)
    assert (result.status, result.global_) == ("optimal", True)
    assert result.bound <= costs.min() + 1e-6
    assert result.objective <= costs.min() + 1e-4 * abs(costs.min()) + 1e-6
    if discrete == "xy":
        assert [result.variables["x"], result.variables["y"]] in points.tolist()


@pytest.mark.parametrize("seed", range(3))
def test_rows_of_a_table_are_chosen_as_by_enumeration(seed):
    random = np.random.default_rng(seed)
    bore, price = random.uniform(1, 4, (2, 6)).round(2)
    text = f"""
tables:
  sizes: {{bore: {bore.tolist()}, price: {price.tolist()}}}
variables:
  size[1..3]: {{choose: sizes}}
minimize: sum(i*price[size[i]] for i in 1..3)
constraints:
  - sum(i^2/bore[size[i]]^4.87 for i in 1..3) <= {14 / np.median(bore) ** 4.87}
"""
    rows, i = np.array(list(itertools.product(range(6), repeat=3))), np.arange(1, 4)
    fits = bore[rows] ** -4.87 @ i**2 <= 14 / np.median(bore) ** 4.87
    result = solve_with(read(text), PATIENT)
    assert result.global_
    assert result.objective == pytest.approx((price[rows] @ i)[fits].min())


def test_the_pressure_vessel_has_its_published_designs():
    """Yang et al. (2013)."""
    result = solve_with(read(VESSEL), PATIENT)
    assert (result.variables["Ts"], result.variables["Th"]) == (0.8125, 0.4375)
    assert result.objective == pytest.approx(6059.714335, rel=1e-6)
    assert result.relaxed_objective == pytest.approx(5885.3328, rel=1e-6)
    assert result.discrete == ["Ts", "Th"]
    relaxed = solve_with(read(VESSEL), Options(relax=True))
    assert relaxed.objective == pytest.approx(5885.3328, rel=1e-6)
    assert not relaxed.discrete


def test_a_design_that_is_not_proved_best_is_only_feasible():
    def stop_at_the_first_design(moment):
        if moment.best is not None and not stopped:
            stopped.append(moment)
            raise KeyboardInterrupt

    stopped = []
    with pytest.raises(Interrupted) as caught:
        solve_with(read(VESSEL), PATIENT, on_progress=stop_at_the_first_design)
    assert (caught.value.result.status, caught.value.result.global_) == ("feasible", False)


def test_no_whole_answer_is_infeasible():
    text = """
variables: {a: {integer: true, upper: 10}, b: {integer: true, upper: 10}}
minimize: a + b
constraints: [22.2 <= a^2 + b^2 <= 24.8]
"""
    result = solve_with(read(text), PATIENT)
    assert result.status == "infeasible"
    assert "--relax" in result.message


def test_a_limit_that_is_met_exactly_survives_rounding():
    text = "variables: {n: {integer: true}}\nmaximize: n\nconstraints: [0.1*n <= 0.3]\n"
    assert solve_with(read(text), PATIENT).variables == {"n": 3}


def test_a_whole_number_that_runs_away_makes_the_model_unbounded():
    result = solve_with(read("variables: {n: {integer: true}}\nmaximize: n\n"), PATIENT)
    assert (result.status, result.runaway, result.bound) == ("unbounded", ["n"], np.inf)


@pytest.mark.parametrize("objective", ["maximize: n", "minimize: 1 + 1e6/n"])
def test_a_ray_that_needs_a_fraction_of_a_whole_number_is_no_ray(objective):
    text = f"""
variables: {{n: {{integer: true}}, d: {{integer: true, lower: 0}}}}
{objective}
constraints: [1 <= n*d <= 5000000]
"""
    result = solve_with(read(text), PATIENT)
    assert (result.global_, result.variables) == (True, {"n": pytest.approx(5e6, 1e-3), "d": 1})


def test_with_no_objective_any_design_will_do():
    text = (
        "variables: {a: {integer: true}, b: {integer: true}}\nconstraints: [a^2 + b^2 == 2*7^2]\n"
    )
    result = solve_with(read(text), PATIENT)
    assert (result.status, result.variables) == ("optimal", {"a": 7, "b": 7})


def test_the_thesis_preset_refuses_discrete_variables():
    result = solve_with(read(VESSEL), Options(preset="thesis"))
    assert result.status == "invalid"
    assert "--relax" in result.message
