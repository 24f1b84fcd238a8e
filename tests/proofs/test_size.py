"""No status depends on how many other variables and constraints a model has."""

import numpy as np
import pytest

from sgpsolve import solve
from tests.reading import read


def among_others(variables, objective, count, is_linked):
    """Add a chain of equations that holds at v = 1, where its part of the objective is 0."""
    cost = f" + sum((v[i] - 1)^2 for i in 1..{count + 1})" * is_linked
    return read(
        f'variables: {{{variables}, "v[1..{count + 1}]": {{}}}}\nminimize: {objective}{cost}\n'
        f'constraints: ["v[i]*v[i+1] + v[i] == 2 for i in 1..{count}"]'
    )


PEANO = "(y - x^2)*(y - 2*x^2)", -0.125
SIZES = pytest.mark.parametrize(("count", "is_linked"), [(1, True), (400, False), (400, True)])


@SIZES
@pytest.mark.parametrize(
    "objective",
    ["1 + 1/x", "x*(2^(1/x) - 1)", "-x*atan(3/x)", "(1 + 2/x)^(-x)", "sqrt(x^2 + 5) - x + 1"],
)
def test_a_limit_that_is_never_reached_is_no_optimum(objective, count, is_linked):
    result = solve(among_others("x: {}", objective, count, is_linked))
    assert (result.status, result.runaway) == ("unbounded", ["x"])


@SIZES
@pytest.mark.parametrize(
    ("objective", "least"),
    [("x*y", -1), ("x^2 - y^2", -1), ("x^2 - y^4", -1), ("x^2 + y^3", -1), PEANO],
)
def test_a_saddle_point_is_left(objective, least, count, is_linked):
    centred = "{lower: -1, upper: 1, start: 0}"
    result = solve(among_others(f"x: {centred}, y: {centred}", objective, count, is_linked))
    assert (result.status, result.objective) == ("optimal", pytest.approx(least, rel=1e-5))


@pytest.mark.parametrize("count", [1, 400])
def test_a_conflict_is_proved_and_names_only_its_own_rows(count):
    text = f"""
variables: {{x: {{}}, y: {{}}, "v[1..{count + 1}]": {{}}}}
minimize: x + sum(v)
constraints:
  - {{name: lead, expr: x >= y + 1}}
  - {{name: lag, expr: y >= x}}
  - v[i]*v[i+1] + v[i] == 2 for i in 1..{count}
"""
    result = solve(read(text))
    assert (result.status, result.conflict) == ("infeasible", ["lead", "lag"])


def test_a_hard_part_that_is_unconnected_does_not_hide_a_conflict():
    weights = np.random.default_rng(0).integers(1, 100, (4, 30))
    text = f"""
constants: {{w: {weights.tolist()}, half: {(weights.sum(1) // 2).tolist()}}}
variables: {{x: {{}}, n: {{integer: true}}, "b[1..30]": {{binary: true}}}}
minimize: x + n
constraints:
  - x*n <= 1
  - x >= 5
  - sum(w[i,j]*b[j] for j in 1..30) == half[i] for i in 1..4
"""
    assert solve(read(text), time_limit=4).status == "infeasible"
