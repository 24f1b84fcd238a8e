"""The operators of .nl files, against Python's and Pyomo's own values."""

import math

import pyomo.environ as pyo
import pytest

from sgpsolve import Problem, Variable, load, save
from sgpsolve.core.operators import FUNCTIONS, Form, call
from sgpsolve.formats.nl.reader import parse_nl
from sgpsolve.modeling.expression import Call
from tests.formats.nl.files import nl, refusal, value, written_by_pyomo

POINTS = [(0.3, 2.0), (0.9, 0.2), (0.5, 0.5)]
UNARY = ["sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan", "asinh", "atanh"]
BY_PYOMO = {name: lambda x, y, name=name: y * getattr(pyo, name)(x - 0.4) for name in UNARY} | {
    "acosh": lambda x, y: pyo.acosh(1 + x + y),
    "abs": lambda x, y: abs(x - y),
    "max": lambda x, y: pyo.Expr_if(x**2 >= 2 * y - 1, x**2, 2 * y - 1),
    "min": lambda x, y: pyo.Expr_if(x * y < y / x, y * x, y / x),
    "abs by if": lambda x, y: pyo.Expr_if(x - y >= 0, x - y, y - x),
    "tariff": lambda x, y: pyo.Expr_if(x <= 0.4, 3 * x, 1.2 + 7 * (x - 0.4)) + y,
    "logmean": lambda x, y: pyo.Expr_if(
        x + 1 == y + 1, x + 1, (x - y) / pyo.log((x + 1) / (y + 1))
    ),
}


@pytest.mark.parametrize("name", BY_PYOMO)
def test_what_pyomo_writes(tmp_path, name):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(), pyo.Var()
    model.cost = pyo.Objective(expr=BY_PYOMO[name](model.x, model.y))
    problem = load(written_by_pyomo(model, tmp_path))
    for model.x.value, model.y.value in POINTS[:2]:
        x = [model.component(variable.name).value for variable in problem.variables]
        assert value(problem, problem.objective, *x) == pytest.approx(pyo.value(model.cost))


@pytest.mark.parametrize(
    ("graph", "function"),
    [
        ("o11; 3; v0; n0.5; o16; v0", lambda x: min(x, 0.5, -x)),
        ("o51; o3; v0; n3", lambda x: math.asin(x / 3)),
        ("o12; 1; v0", lambda x: x),
        ("o6; v0; n1", lambda x: max(x - 1, 0)),
        ("o35; o29; v0; n1; n1; v0", lambda x: min(x, 1)),
        ("o64; 3; n-1; n-2; n3; n1; n0.5; v0", lambda x: {-3: -5, 0: 0, 0.5: 1.5, 2: 3.5}[x]),
        ("o77; o76; v0; n3", lambda x: x**6),
        ("o78; n2; v0", lambda x: 2**x),
        ("o2; v0; o48; n1; n-1", lambda x: x * 0.75 * math.pi),
    ],
)
def test_what_ampl_and_jump_write(graph, function):
    problem = parse_nl(nl(f"O0 0; {graph}; b; 3"), "m.nl")
    for x in (-3.0, 0.0, 0.5, 2.0):
        assert value(problem, problem.objective, x) == pytest.approx(function(x))


@pytest.mark.parametrize(
    "graph",
    [
        "o35; o23; v0; n1; v0; n2",
        "o35; o24; v0; n1; n5; v0",
        "o35; o23; v0; n1; o5; v0; n2; v0",
        "o35; o34; o23; v0; n1; v0; n1",
        "o35; v0; v0; n0",
    ],
)
def test_any_other_condition_on_a_variable_is_refused(graph):
    assert "m.nl:12: the operator 'if-then-else'" in refusal(nl(f"O0 0; {graph}; b; 3"))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_of_the_table_goes_there_and_back(tmp_path, name):
    x, y = Variable("x"), Variable("y")
    count = 1 if FUNCTIONS[name].form is Form.UNARY else 2
    goal = Call(name, *[2 * x + y, 3 * y][:count])
    save(Problem(minimize=goal, variables=[x, y]), tmp_path / "m.nl")
    back = load(tmp_path / "m.nl")
    assert back.objective.function == name
    for a, b in POINTS:
        expected = call(name, [2 * a + b, 3 * b][:count])
        assert value(back, back.objective, a, b) == pytest.approx(expected)
