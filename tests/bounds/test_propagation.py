"""Interval propagation: what it must find, and that it never cuts off a feasible point."""

from decimal import Decimal
from math import inf, nextafter, prod

import numpy as np
import pytest

from sgpsolve.bounds.propagation import Propagator
from sgpsolve.core import operators
from sgpsolve.core.box import Box, Domains
from sgpsolve.core.model import Intermediates, Model
from sgpsolve.core.terms import TermMatrix
from tests.core.precise import PRECISE, digits, power
from tests.reading import read

FREE = "{lower: -.inf}"
EXPONENTS = [1.0, 1.0, 1.0, 2.0, 2.0, 3.0, -1.0, -2.0, 0.5, -0.7, 1.852]
VARIABLES = 4


class Planted:
    """A random model whose constraints hold at a known point, with no room to spare."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        x = rng.choice([0, 1, -1, 0.1, 3, 2.5e-7, 4e5, *rng.normal(1, 2, 7)], VARIABLES)
        x[:2] = np.round(x[:2]) if seed % 3 == 0 else x[:2]
        catalogue = np.unique([x[1], *rng.normal(0, 3, 4)])
        self.domains = Domains(np.eye(VARIABLES)[0], {1: catalogue}) if seed % 3 == 0 else None
        self.point, self.arguments, lifted, used = list(map(Decimal, x)), [], [], []
        while len(lifted) < seed % 5:
            row, operator = self.row(), rng.choice(list(operators.ROWS.values()))
            s = {"max": max, "min": min}.get(operator.name, sum)(self.terms(row))
            if abs(s) < 50 and (u := PRECISE[operator.name](s)) is not None:
                self.point.append(u), self.arguments.append(s)
                lifted.append(row), used.append(operator)
        rows, directions = [self.row()], []
        self.objective = sum(self.terms(rows[0]))
        for _ in range(3):
            row = self.row()
            for direction in [[1], [-1], [1, -1]][rng.integers(3)]:
                limit = beyond(sum(self.terms(row)), direction)
                rows.append(row | ({(): -limit} if limit else {})), directions.append(direction)
        self.model = self.assembled(rows, directions, lifted, used)
        room = rng.choice([0, 1e-12, 0.1, 1, 1, 30, inf], (2, VARIABLES))
        lower = np.where((x >= 0) & (rng.random(VARIABLES) < 0.4), 0, x - room[0])
        self.box = Box(lower, x + room[1], (x > 0) & (lower >= 0))

    def row(self):
        rng, row = self.rng, {}
        for _ in range(rng.integers(1, 5)):
            columns = sorted(set(rng.integers(0, len(self.point), rng.choice([1, 1, 2, 3]))))
            powers = [(int(j), float(rng.choice(EXPONENTS))) for j in columns]
            powers = [(j, 1.0 if power(self.point[j], a) is None else a) for j, a in powers]
            row[tuple(powers)] = float(rng.choice([1, -1, rng.normal(0, 3)]))
        return row

    def terms(self, row):
        return [
            Decimal(c) * prod(power(self.point[j], a) for j, a in key) for key, c in row.items()
        ]

    def assembled(self, rows, directions, lifted, used):
        width = len(self.point)
        arguments = TermMatrix.from_rows(lifted, width)
        return Model(
            variable_names=list("abcd"),
            sense=float(self.rng.choice([1, -1])),
            rows=TermMatrix.from_rows(rows, width),
            right_sides=TermMatrix.from_rows([{} for _ in directions], width),
            constraint_names=["c"] * len(directions),
            directions=np.array(directions, float),
            intermediates=Intermediates.of(arguments, used, [""] * len(used)) if used else None,
        )

    def is_in(self, box):
        values = zip(box.lower, self.point + self.arguments, box.upper, box.positive, strict=True)
        return all(low <= v <= high and (v > 0 or not sign) for low, v, high, sign in values)


def beyond(value, direction):
    """The nearest float on this side of a decimal."""
    near = float(value)
    return near if direction * (Decimal(near) - value) >= 0 else nextafter(near, direction * inf)


def check_planted(seed):
    with digits():
        planted = Planted(seed)
    propagator, sense = Propagator(planted.model, planted.domains), int(planted.model.sense)
    cutoff = sense * beyond(planted.objective, sense) if seed % 2 else inf
    box = propagator.narrow(planted.box, cutoff)
    assert box is not None and planted.is_in(box), seed
    assert planted.is_in(propagator.enclose(planted.box)), seed


def test_no_feasible_point_is_cut_off():
    for seed in range(120):
        check_planted(seed)


def problem(constraints, x="{}", y="{}", objective="minimize: x + y"):
    lines = "".join(f'  - {{name: c{i}, expr: "{c}"}}\n' for i, c in enumerate(constraints))
    return read(f"variables:\n  x: {x}\n  y: {y}\n{objective}\nconstraints:\n{lines}")


@pytest.mark.parametrize(
    ("constraints", "x", "y", "expected"),
    [
        (["x^2 - 2*x <= 3"], FREE, "{}", (-1, 3)),
        (["x + 4/x <= 5"], "{}", "{}", (1, 4)),
        (["x^2 + y^2 <= 4"], FREE, FREE, (-2, 2)),
        (["x^2 >= 4"], "{lower: -1}", "{}", (2, inf)),
        (["x^3 <= -8"], FREE, "{}", (-inf, -2)),
        (["1/x <= -2"], FREE, "{}", (-0.5, 0)),
        (["x*y >= 1"], "{lower: -0.1}", "{lower: -1, upper: 2}", (0.5, inf)),
        (["x*y == 0"], FREE, "{}", (0, 0)),
        (["x*y == 0"], FREE, "{lower: 0}", (-inf, inf)),
        (["y <= sqrt(3 - x)"], "{}", "{}", (0, 3)),
        (["exp(x + y) <= 1", "log(y) >= 0"], FREE, "{}", (-inf, -1)),
        (["max(x, 2*y) == 4"], "{}", "{upper: 1}", (4, 4)),
        (["min(x, y) >= 2", "abs(x - 3) <= 4"], "{}", "{}", (2, 7)),
        (["sin(x) >= 0.5"], "{upper: 6}", "{}", (np.pi / 6, 5 * np.pi / 6)),
        (["logmean(x, y) >= 2"], "{}", "{lower: 2, upper: 2}", (2, inf)),
        (["2*x <= 7", "x^2 >= 2"], "{integer: true}", "{}", (2, 3)),
        (["x == 0.3"], "{step: 0.1}", "{}", (0.3, 0.3)),
        (["x*y >= 4", "x <= 8"], "{values: [1, 2.5, 7, 9]}", "{upper: 2}", (2.5, 7)),
    ],
)
def test_bounds_are_as_tight_as_the_rows_imply(constraints, x, y, expected):
    p = problem(constraints, x, y)
    box = Propagator(p.model, p.domains).narrow(p.box)
    assert (box.lower[0], box.upper[0]) == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize(
    ("row", "is_positive"), [("x == 117/y", True), ("x*y >= y^2", True), ("x + y >= 1/y", False)]
)
def test_strict_positivity_passes_through_a_row(row, is_positive):
    p = problem([row], "{lower: 0}")
    assert Propagator(p.model).narrow(p.box).positive[0] == is_positive


def test_a_cutoff_bounds_the_variables_in_either_sense():
    p = problem(["y >= 1"], FREE, objective="minimize: x^2 - 2*x + y")
    box = Propagator(p.model).narrow(p.box, cutoff=4.0)
    assert box.upper == pytest.approx((3, 5), rel=2e-4)
    p = problem(["y <= 2"], objective="maximize: x*y")
    assert Propagator(p.model).narrow(p.box, cutoff=-4.0).lower[0] == pytest.approx(2)


@pytest.mark.parametrize(
    ("constraints", "x", "y"),
    [
        (["x <= 50", "x*y >= 7", "y <= 2"], "{upper: 3}", "{lower: 1}"),
        (["x*y + y^2 <= 0"], "{upper: 3}", "{}"),
        (["x + y <= 1"], "{lower: 2}", "{lower: 0}"),
        (["y >= 1", "x^2 - 2*x <= -1.1"], FREE, "{}"),
        (["x >= 1.2", "y <= 4", "x <= 1.8"], "{integer: true}", "{}"),
        (["2000000*x >= 8000001"], "{integer: true, upper: 4}", "{}"),
    ],
)
def test_an_empty_box_is_found(constraints, x, y):
    p = problem(constraints, x, y)
    assert Propagator(p.model, p.domains).narrow(p.box) is None


def test_a_conflict_within_the_allowance_is_none():
    p = problem(["x*y >= 1.0000005", "x*y <= 1"], "{lower: 1, upper: 1}")
    assert Propagator(p.model).narrow(p.box) is None
    assert Propagator(p.model, allowance=np.array([1e-6, 0.0])).narrow(p.box) is not None


def test_an_enclosure_ignores_the_constraints():
    p = problem(["exp(x^2 - 2*x) >= y"], "{upper: 3}", "{lower: 10, upper: 20}")
    enclosure = Propagator(p.model).enclose(p.box)
    assert (enclosure.lower[3], enclosure.upper[3]) == pytest.approx((-1, 3))


def test_a_passed_deadline_leaves_a_valid_box():
    p = read(
        "variables:\n  x[1..1500]: {}\nminimize: x[1]\nconstraints:\n  - x[1500] <= 1\n"
        '  - {for: i in 1..1499, expr: "x[i] <= x[i+1]"}\n'
    )
    propagator = Propagator(p.model)
    assert propagator.narrow(p.box, deadline=0.0).upper[0] == inf
    assert propagator.narrow(p.box).upper == pytest.approx(np.ones(1500), rel=1e-5)
