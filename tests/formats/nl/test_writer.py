"""Pyomo's writer is the outside truth for the order and the counts that solvers rely on."""

import math

import pyomo.environ as pyo
import pytest

from sgpsolve import Constant, Problem, Variable, load, save

NAMES = "abcde"
MODELS = {
    "every class of variable": lambda a, b, c, d, e: (
        b**2 + d * e + a,
        [a + 2 * (c - 1) <= 3, c * d + a >= 1, e + c**3 == 2 * b + 5],
    ),
    "objective within the constraints": lambda a, b, c, d, e: (
        e**2 + 4,
        [a + b + c == 1, d * e - d <= 7],
    ),
    "linear": lambda a, b, c, d, e: (a - b / 4, [c + d >= 3 * (e - a)]),
    "unconstrained": lambda a, b, c, d, e: (a + b + c * d + e, []),
}


def outline(path):
    """The header's counts, the order of rows and columns, and where the Jacobian's entries are."""
    lines = [line.partition("#")[0].split() for line in path.read_text().splitlines()]
    counts = [[int(word) for word in lines[k]] for k in (1, 2, 4, 7)]
    pattern = []
    for at, (opening, *rest) in enumerate(lines):
        if opening[0] in "kJG":
            length = int(rest[0] if rest else opening[1:])
            pattern.append((opening, [line[0] for line in lines[at + 1 : at + 1 + length]]))
    names = [path.with_suffix(suffix).read_text().split() for suffix in (".row", ".col")]
    return [counts[0][:5], counts[1][:2], *counts[2:]], names, pattern


@pytest.mark.parametrize("statement", MODELS.values(), ids=MODELS)
def test_order_and_counts_are_pyomos(tmp_path, statement):
    model = pyo.ConcreteModel()
    for name in NAMES:
        model.add_component(name, pyo.Var())
    objective, rows = statement(*map(model.component, NAMES))
    model.objective = pyo.Objective(expr=objective)
    for position, row in enumerate(rows, 1):
        model.add_component(f"constraint_{position}", pyo.Constraint(expr=row))
    order = [model.component(name) for name in NAMES]
    settings = {"symbolic_solver_labels": True, "column_order": order}
    model.write(str(tmp_path / "pyomo.nl"), io_options=settings)

    variables = [Variable(name, lower=-math.inf) for name in NAMES]
    objective, rows = statement(*variables)
    save(Problem(minimize=objective, constraints=rows, variables=variables), tmp_path / "ours.nl")
    assert outline(tmp_path / "ours.nl") == outline(tmp_path / "pyomo.nl")


def test_bounds_of_every_kind(tmp_path):
    variables = [
        Variable("positive"),
        Variable("capped", upper=Constant("cap", 2) * 3),
        Variable("nonnegative", lower=0),
        Variable("free", lower=-math.inf),
        Variable("below", lower=-math.inf, upper=-1),
        Variable("fixed", lower=4, upper=4),
    ]
    save(Problem(minimize=sum(variables)), tmp_path / "m.nl")
    assert "\nb\n2 1e-300\n0 1e-300 6\n2 0\n3\n1 -1\n4 4\n" in (tmp_path / "m.nl").read_text()
    assert load(tmp_path / "m.nl").box.positive.tolist() == [1, 1, 0, 0, 0, 1]


def test_defined_variables_are_grouped_by_where_they_are_used(tmp_path):
    x, y = Variable("x"), Variable("y")
    goal, rows, both = x + 1, x + 2, x + y
    constraints = [rows**2 * both <= 50, rows**3 <= 90]
    save(Problem(minimize=goal**2 + 1 / goal + both**2, constraints=constraints), tmp_path / "m.nl")
    text = (tmp_path / "m.nl").read_text()
    assert text.splitlines()[9].split()[:5] == ["1", "1", "1", "0", "0"]
    assert "V2 0 0\no0\nv0\nv1\nV3 0 0\no0\nv0\nn2\nV4 0 0\no0\nv0\nn1\n" in text
