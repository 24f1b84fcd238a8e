import math
import pickle

import numpy as np
import pytest
from scipy.sparse import coo_array

from sgpsolve import Constant, Problem, ProblemError, Variable, exp, log, sqrt
from tests.reading import read, row_values, rows, summary

x, y = Variable("x", upper=9), Variable("y", lower=-1)


def test_operators_build_what_the_file_says():
    k = Constant("k", 1.5)
    built = Problem(
        maximize=2 - x**k / 4 + 2**y * sqrt(x) - (-y) / (1 + x),
        constraints={"cap": exp(y) <= 3 / x, "floor": [log(x) >= y], "tie": x - y == k},
    )
    written = read("""\
constants: {k: 1.5}
variables: {x: {upper: 9}, y: {lower: -1}}
maximize: 2 - x^k/4 + 2^y*sqrt(x) - (-y)/(1 + x)
constraints:
  - {name: cap, expr: exp(y) <= 3/x}
  - {name: floor, for: i in 1..1, expr: log(x) >= y}
  - {name: tie, expr: x - y == k}
""")
    assert summary(built) == summary(written)
    assert built.constants["k"] is k


def test_constants_are_found_in_bounds_and_constraints_are_left_unnamed():
    size = Variable("size", upper=2 * Constant("room", 4))
    constraint = size >= 1
    problem = Problem(minimize=size, constraints=(c for c in [constraint]))
    assert list(problem.constants) == ["room"]
    assert problem.box.upper.tolist() == [8]
    assert problem.model.constraint_names == ["constraint_1"]
    assert constraint.name is None


def test_numpy_numbers_work_on_either_side():
    weights = np.array([2.0, 3.0])
    problem = Problem(
        minimize=weights[0] * x + y * np.float32(0.5) + weights @ np.array([x, y]),
        constraints=[np.int64(1) <= x ** np.int64(2), weights[1] == y],
    )
    assert rows(problem) == [{"x": 4, "y": 3.5}, {"x^2": 1, "": -1}, {"y": 1, "": -3}]


def test_extending_a_sum_leaves_it_unchanged():
    both = x + y
    more, fewer = both + 1, both - x
    problem = Problem(minimize=both, constraints=[more <= 0, fewer <= 0, both + both <= 0])
    assert rows(problem) == [{"x": 1, "y": 1}, {"x": 1, "y": 1, "": 1}, {"y": 1}, {"x": 2, "y": 2}]


def test_a_sum_of_100000_terms_stays_flat():
    total = sum(x**k for k in range(1, 100_001))
    assert len(total.parts) == 100_000
    assert Problem(minimize=total).model.rows.term_count == 100_000


def test_deep_and_heavily_shared_trees_expand():
    leftwards, nested, doubled = x, x, x
    for k in range(2, 1201):
        leftwards, nested = x**k + leftwards, sqrt(nested + 2)
    for _ in range(200):
        doubled = 0.5 * (doubled + doubled)
    problem = Problem(minimize=leftwards, constraints=[doubled <= 0])
    assert row_values(problem, [0.5]) == pytest.approx([1, 0.5])
    assert row_values(Problem(minimize=nested), [7]) == pytest.approx([2])


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: 1 <= x <= 2, "two constraints"),
        (lambda: x != 1, "!="),
        (lambda: x < 1, "<= or >="),
        (lambda: x ^ 2, r"x\*\*2"),
        (lambda: math.sqrt(x), "sgpsolve's own"),
        (lambda: Problem(), "exactly one"),
        (lambda: Problem(minimize=x, maximize=x), "exactly one"),
        (lambda: Problem(minimize="x"), "not str"),
        (lambda: Problem(minimize=x, constraints=[True]), "not a constraint"),
        (lambda: Problem(minimize=x, constraints=x <= 1), "a list"),
        (lambda: Problem(minimize=x, variables=["x"]), "Variable objects"),
        (lambda: Problem(minimize=lambda v: (0, v)), "variables="),
    ],
)
def test_misuse_is_a_type_error_with_a_remedy(mistake, words):
    with pytest.raises(TypeError, match=words):
        mistake()


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ({"minimize": x + Variable("x")}, "'x' is used twice"),
        ({"minimize": x + y, "variables": [x]}, "y is not among the variables"),
        ({"minimize": x, "constraints": {"root": sqrt(y) <= 1}}, "in root, y may be negative"),
        ({"minimize": x * math.nan}, "in the objective, a number in this expression is nan"),
        ({"minimize": Variable("w", lower="1")}, "not a number"),
        ({"minimize": 3}, "no variables"),
    ],
)
def test_a_wrong_model_is_a_problem_error(statement, words):
    with pytest.raises(ProblemError, match=words) as caught:
        Problem(**statement)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_function_as_objective_takes_the_variables_in_the_order_given():
    def profit(values):
        return values[0], np.array([1.0, 0.0])

    problem = Problem(maximize=profit, variables=[y, x], constraints=[x <= y])
    assert problem.model.objective_function is profit
    assert problem.model.variable_names == ["y", "x"]
    assert rows(problem) == [{}, {"x": 1, "y": -1}]


EXPONENTS = [[1, 0], [1, 1], [0, -0.5], [0, 0]]


@pytest.mark.parametrize("exponents", [EXPONENTS, coo_array(np.array(EXPONENTS))])
def test_from_arrays(exponents):
    problem = Problem.from_arrays([2, 3, 4, 5], exponents, [0, 2, 1, 2], ["<=", "=="], [1, 7])
    assert rows(problem) == [{"x1": 2}, {"x2^-0.5": 4, "": -1}, {"x1 x2": 3, "": -2}]
    assert problem.model.directions.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"coefficients": [1, 2]}, "coefficients is not 4"),
        ({"exponents": [1, 2, 3, 4]}, "not a matrix"),
        ({"rows": [0, 2, 2, 2]}, "skips"),
        ({"rows": [0, 0, 0.5, 1]}, "number of a row"),
        ({"relations": "<"}, "relations"),
        ({"rhs": [1, 2]}, "rhs is not 1"),
        ({"variables": [x]}, "2 columns for 1"),
        ({"variables": [x, y]}, "y may be negative"),
    ],
)
def test_from_arrays_checks_its_arrays(change, words):
    arrays = {"coefficients": [1, 2, 3, 4], "exponents": EXPONENTS, "rows": [0, 0, 1, 1]}
    with pytest.raises(ProblemError, match=words):
        Problem.from_arrays(**arrays | change)
