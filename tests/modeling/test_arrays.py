"""Arrays of variables, against what NumPy makes of the same code on numbers."""

import math
import pickle

import numpy as np
import pytest
from scipy.sparse import csr_array

import sgpsolve as sgp
from sgpsolve import Constant, ExpressionArray, Problem, Variable
from sgpsolve.modeling.evaluation import evaluate
from tests.reading import row_values, rows

G = np.array([[1.0, 0, 2], [0, 3, 0]])
SPARSE = csr_array(G.T @ G)
NUMBERS = np.array([0.5, 2.0, 1.5]), np.array([[1.0, 4, 2], [3, 0.5, 6]]), 1.25

FORMULAS = [
    "G @ p + X @ p - p @ G.T + p @ p",
    "(X.T @ G).diagonal() + p @ SPARSE",
    "np.sqrt(p) / X - 2**p + (-X) ** 2 + 1 / p - [1, 2, 3]",
    "y * G - G / y + np.float64(2) * y + y**G",
    "X.sum() + X.sum(axis=0) + np.sum(X, axis=1, keepdims=True) + p.prod() + X.mean(1)[0]",
    "X.max() - np.min(X, axis=0) + np.maximum(p, y) + np.minimum(1, p) + np.clip(p, 1, 1.7)",
    "abs(p - 1) + np.abs(y - X) + np.linalg.norm(p) + np.linalg.norm(X - 2, 1, axis=0)",
    "np.sin(p) + np.cos(y) + np.tan(p) + np.arctan(X) + np.tanh(p) + np.log10(p) + np.exp(-p)",
    "np.diff(np.concatenate([[0], p.cumsum()])) + p[::-1] + X[1] + p[[0, 0, 2]]",
    "np.hstack([y, p[G[0] > 0], 7]) + np.outer(p, G[:, 0]).ravel()[:4]",
    "np.where(G > 0, X, y).reshape(3, 2) + np.dot(X, p) + sum(X.T) + np.einsum('ij,j', X, p)",
    "np.zeros((2, 3)) @ p + np.roll(p, 1)[:, None] + np.trace(X)",
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_numpy_code_means_the_same_on_variables(formula):
    p, matrix, y = Variable("p", shape=3), Variable("X", shape=(2, 3)), Variable("y")
    symbolic = eval(formula, globals(), {"p": p, "X": matrix, "y": y})
    expected = eval(formula, globals(), dict(zip("pXy", NUMBERS, strict=True)))
    numbers = np.concatenate([np.ravel(each) for each in NUMBERS]).tolist()
    values = evaluate(symbolic.flat, dict(zip([*p.flat, *matrix.flat, y], numbers, strict=True)))
    assert isinstance(symbolic, ExpressionArray) and symbolic.shape == expected.shape
    assert [values[node] for node in symbolic.flat] == pytest.approx(expected.ravel().tolist())


def test_arrays_are_named_and_ordered_by_element():
    cap = Constant("cap", [4, 5])
    p, y = Variable("p", shape=3, lower=[0, 1, 2], upper=2 * cap[0]), Variable("y")
    problem = Problem(
        minimize=p[2] + y + p[0],
        constraints={"load": G @ p <= cap, "rest": [y >= 1, y <= p[:2]]},
        definitions={"double": 2 * p[:2]},
    )
    assert problem.model.variable_names == ["p[0]", "p[1]", "p[2]", "y"]
    names = ["load[0]", "load[1]", "rest[1]", "rest[2][0]", "rest[2][1]"]
    assert problem.model.constraint_names == names
    assert [*problem.constants, *problem.definitions] == [
        "cap[0]",
        "cap[1]",
        "double[0]",
        "double[1]",
    ]
    assert (problem.box.lower.tolist(), problem.box.upper[0]) == ([0, 1, 2, 0], 8)
    assert rows(problem)[1] == {"p[0]": 1, "p[2]": 2, "": -4}
    assert rows(problem)[4] == {"y": 1, "p[0]": -1}


def test_the_extrema_take_operands_lists_and_arrays():
    p = Variable("p", shape=3)
    total = sgp.maximum(p) + sgp.minimum(q for q in p) + sgp.maximum(p, 1, p[2]).sum()
    problem = Problem(minimize=total + sgp.logmean(p, 2)[1])
    assert row_values(problem, NUMBERS[0]) == pytest.approx([2 + 0.5 + 5 + 2])


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda x, p: max(x, 1), "sgpsolve.maximum"),
        (lambda x, p: min(p), "sgpsolve.minimum"),
        (lambda x, p: math.sin(x), "sgpsolve's own"),
        (lambda x, p: 1 <= x <= 2, "two constraints"),
        (lambda x, p: 1 <= p <= 2, "two constraints"),
        (lambda x, p: np.ones(3) < p, "<= or >="),
        (lambda x, p: np.array([x, x]) <= 1, "np.hstack"),
        (lambda x, p: np.floor(p), "np.floor cannot"),
        (lambda x, p: Problem(minimize=p), r"\.sum\(\)"),
        (lambda x, p: Variable("q", shape=2, lower=[1, 2, 3]), r"lower= has the shape \(3,\)"),
    ],
)
def test_a_mistake_names_the_right_form(mistake, words):
    with pytest.raises((TypeError, ValueError), match=words):
        mistake(Variable("x"), Variable("p", shape=3))


def test_a_problem_of_any_depth_pickles():
    p, rate = Variable("p", shape=2), Constant("rate", 1)
    value = p[0]
    for _ in range(600):
        value = rate * value + p[1]
    copy, q = pickle.loads(pickle.dumps((Problem(minimize=value * (p[0] - 1)), p)))
    assert row_values(copy, [3, 2]) == pytest.approx([2 * 1203])
    assert copy.variables[1] is q[1] and copy.model.expanded.is_signomial
