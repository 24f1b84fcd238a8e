"""Pyomo's writer is the outside truth for the order and the counts that solvers rely on."""

import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest

from sgpsolve import Constant, Problem, Variable, load, save
from sgpsolve.modeling.expression import Call, Number
from tests.formats.nl.files import value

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
    counts = [[int(word) for word in lines[k]] for k in (1, 2, 4, 6, 7)]
    pattern = []
    for at, (opening, *rest) in enumerate(lines):
        if opening[0] in "kJG":
            length = int(rest[0] if rest else opening[1:])
            pattern.append((opening, [line[0] for line in lines[at + 1 : at + 1 + length]]))
    names = [path.with_suffix(suffix).read_text().split() for suffix in (".row", ".col")]
    return [counts[0][:5], counts[1][:2], *counts[2:]], names, pattern


@pytest.mark.parametrize("kinds", ["rrrrr", "ibrii", "birbr"])
@pytest.mark.parametrize("statement", MODELS.values(), ids=MODELS)
def test_order_and_counts_are_pyomos(tmp_path, statement, kinds):
    """Each variable is real, integer or binary."""
    model = pyo.ConcreteModel()
    domains = {"r": pyo.Reals, "i": pyo.Integers, "b": pyo.Binary}
    for name, kind in zip(NAMES, kinds, strict=True):
        model.add_component(name, pyo.Var(within=domains[kind]))
    objective, rows = statement(*map(model.component, NAMES))
    model.objective = pyo.Objective(expr=objective)
    for position, row in enumerate(rows, 1):
        model.add_component(f"constraint_{position}", pyo.Constraint(expr=row))
    order = [model.component(name) for name in NAMES]
    settings = {"symbolic_solver_labels": True, "column_order": order}
    model.write(str(tmp_path / "pyomo.nl"), io_options=settings)

    variables = [
        Variable(name, lower=-math.inf, integer=kind == "i", binary=kind == "b")
        for name, kind in zip(NAMES, kinds, strict=True)
    ]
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


def test_control_characters_in_names_are_escaped(tmp_path):
    x, y = Variable("a\nb"), Variable("a b")
    save(Problem(minimize=x + y, constraints={"c\x1b[0m": x >= y}), tmp_path / "m.nl")
    assert (tmp_path / "m.col").read_text() == "a\\nb\na b\n"
    assert (tmp_path / "m.row").read_text() == "c\\x1b[0m\nobjective\n"


def test_no_objective_is_written_as_none(tmp_path):
    save(Problem(constraints=[Variable("x") ** 2 == 2]), tmp_path / "m.nl")
    back = load(tmp_path / "m.nl")
    assert (back.has_objective, back.model.constraint_names) == (False, ["constraint_1"])


def test_steps_lists_and_choices_keep_their_members(tmp_path):
    """Each setting of the file's integers gives one design, through its linear rows."""
    thickness = Variable("thickness", lower=0.2, upper=0.8, step=0.25)
    wire = Variable("wire", values=[3, -1.5, 9], upper=5)
    size = Variable("size", lower=2)
    size.choices = ["small", "medium", "large"]
    price = Call("lookup", size, Number(11.0), Number(16.0), Constant("dear", 23))
    save(Problem(minimize=thickness * wire + price**2), tmp_path / "m.nl")
    back = load(tmp_path / "m.nl")
    rows = [row.left - row.right for row in back.constraints]
    count = len(back.variables)
    offset = np.array([value(back, row, *np.zeros(count)) for row in rows])
    matrix = np.array([[value(back, row, *x) for x in np.eye(count)] for row in rows])
    matrix -= offset[:, None]
    whole = back.domains.steps == 1
    limits = zip(back.box.lower[whole], back.box.upper[whole], strict=True)
    costs = []
    for setting in itertools.product(*(np.arange(low, high + 1) for low, high in limits)):
        x = np.zeros(count)
        x[whole] = setting
        x[~whole] = np.linalg.lstsq(matrix[:, ~whole], -offset - matrix @ x, rcond=None)[0]
        if np.allclose(matrix @ x + offset, 0):
            costs.append(value(back, back.objective, *x))
    designs = itertools.product([0.25, 0.5, 0.75], [3, -1.5], [16, 23])
    assert sorted(costs) == pytest.approx(sorted(t * w + p**2 for t, w, p in designs))
