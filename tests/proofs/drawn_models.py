"""Seeded models drawn from the whole language, each with its best point found by enumeration.

The expressions are evaluated here by NumPy alone. At most one variable is continuous, and the
enumeration takes it on a fine grid.
"""

import json
import random
import re
from dataclasses import dataclass, replace

import numpy as np

from sgpsolve.formats.loading import parse

GRID = 801
SMOOTH = ["exp", "log", "log10", "sqrt", "sin", "cos", "tan", "atan", "tanh"]
FUNCTIONS = {name: getattr(np, {"atan": "arctan"}.get(name, name)) for name in SMOOTH} | {
    "abs": np.abs,
    "max": np.maximum,
    "min": np.minimum,
    "logmean": lambda a, b: (a - b) / np.log(a / b),
}


class Unclear(Exception):
    """The draw has a pole, a tie or a huge value, where enumeration would not give the truth."""


@dataclass(frozen=True)
class Drawn:
    document: dict
    points: dict
    """For each variable, its value at each feasible point."""
    costs: np.ndarray
    """The minimised objective at each of them."""
    sign: int
    is_exact: bool
    """All the variables are discrete, so the least cost is the optimum itself."""
    unit: float = 1.0
    constant: float = 0.0

    @property
    def problem(self):
        return parse(json.dumps(self.document).encode(), "drawn.json")

    @property
    def best_point(self):
        return np.array([values[self.costs.argmin()] for values in self.points.values()])

    def cost_of(self, objective):
        """Take a reported objective back to the terms of `costs`."""
        return self.sign * (objective - self.constant) / self.unit

    def _with_objective(self, pattern, **changes):
        key = "minimize" if self.sign > 0 else "maximize"
        document = self.document | {key: pattern.format(self.document[key])}
        return replace(self, document=document, **changes)

    def with_constant(self):
        return self._with_objective("{} + 1e7", constant=1e7)

    def rescaled(self, seed):
        """Put the objective, each constraint and the continuous variable in other units."""
        powers = random.Random(seed).choices([-9, -6, -3, 3, 6, 9], k=5)
        unit, size, *factors = (10.0**power for power in powers)
        document = json.loads(re.sub(r'\bx\b(?!":)', f"(x/{size})", json.dumps(self.document)))
        if "x" in document["variables"]:
            document["variables"]["x"] = {
                k: v * size for k, v in self.document["variables"]["x"].items()
            }
        document["constraints"] = [
            " ".join(
                part if part in ("<=", ">=", "==") else f"{factor}*({part})"
                for part in re.split(" (<=|>=|==) ", row)
            )
            for row, factor in zip(document["constraints"], factors, strict=False)
        ]
        return replace(self, document=document)._with_objective(f"{unit}*({{}})", unit=unit)

    def padded(self):
        variables = self.document["variables"] | {"pad[1..401]": {}}
        rows = [*self.document["constraints"], "pad[i]*pad[i+1] + pad[i] == 2 for i in 1..400"]
        return replace(self, document=self.document | {"variables": variables, "constraints": rows})


def drawn_model(seed):
    generator = random.Random(seed)
    while True:
        try:
            with np.errstate(all="ignore"):
                return _Draw(generator).model()
        except Unclear:
            continue


class _Draw:
    """An expression is a pair: its text, and its values at all the points."""

    def __init__(self, generator):
        self.random = generator
        self.document = {"variables": {}, "constants": {}, "definitions": {}, "tables": {}}
        kinds = [self._integer, self._binary, self._stepped, self._listed, self._chosen]
        kinds = [*generator.sample(kinds, 2), generator.choice([self._continuous] * 4 + kinds)]
        axes = dict(kind(name) for kind, name in zip(kinds, "abc", strict=True))
        grids = np.meshgrid(*axes.values(), indexing="ij")
        self.points = {name: grid.ravel() for name, grid in zip(axes, grids, strict=True)}
        self.leaves = [leaf for name in axes for leaf in self._leaves_of(name)]
        self.shared = []
        self.is_defined = np.ones(grids[0].size, bool)

    def _declare(self, name, declaration, values):
        self.document["variables"][name] = declaration
        return name, np.array(values, float)

    def _integer(self, name):
        low = self.random.choice([-2, 0, 1])
        return self._declare(name, {"integer": True, "lower": low, "upper": 4}, range(low, 5))

    def _binary(self, name):
        return self._declare(name, {"binary": True}, [0, 1])

    def _stepped(self, name):
        return self._declare(name, {"step": 0.25, "upper": 2}, np.arange(1, 9) / 4)

    def _listed(self, name):
        values = sorted({round(self.random.uniform(-1, 3), 2) for _ in range(5)})
        return self._declare(name, {"values": values}, values)

    def _chosen(self, name):
        self.document["tables"][f"rows_{name}"] = {
            f"{column}_{name}": [round(self.random.uniform(low, 3), 2) for _ in range(4)]
            for column, low in (("size", 0.2), ("shift", -2))
        }
        return self._declare(name, {"choose": f"rows_{name}"}, range(1, 5))

    def _continuous(self, _):
        low = self.random.choice([-2, 0, 0.25, 1])
        return self._declare("x", {"lower": low, "upper": 3}, np.linspace(low, 3, GRID))

    def _leaves_of(self, name):
        values = self.points[name]
        if (table := self.document["tables"].get(f"rows_{name}")) is None:
            return [(name, values)]
        rows = values.astype(int) - 1
        return [(f"{column}[{name}]", np.array(entries)[rows]) for column, entries in table.items()]

    def _number(self):
        value = round(self.random.uniform(0.3, 2.5), 2)
        if self.random.random() < 0.8:
            return str(value), value
        name = f"k{len(self.document['constants'])}"
        self.document["constants"][name] = value
        return name, value

    def expression(self, depth):
        if self.shared and self.random.random() < 0.3:
            return self.random.choice(self.shared)
        if not depth:
            return self.random.choice(self.leaves)
        forms = [self._sum, self._product, self._quotient, self._power, self._function] * 2
        text, values = self.random.choice([*forms, self._pair, self._family, self._exponent])(
            depth - 1
        )
        known = values[self.is_defined]
        if not (len(known) and np.abs(known).max() < 1e3 and np.ptp(known) > 1e-3):
            raise Unclear
        if self.random.random() < 0.3:
            name = f"d{len(self.document['definitions'])}"
            self.document["definitions"][name], text = text, name
        self.shared.append((f"({text})", values))
        return self.shared[-1]

    def _two(self, depth):
        first, second = self.expression(depth), self.expression(self.random.randint(0, depth))
        if np.array_equal(first[1], second[1], equal_nan=True):
            raise Unclear
        return *first, *second

    def _off_zero(self, values):
        """A continuous variable must not carry these values through 0, nor may any be 0."""
        lines = np.where(self.is_defined, values, np.nan).reshape(
            -1, GRID if "x" in self.points else 1
        )
        if (np.abs(lines) < 0.02).any() or ((lines > 0).any(1) & (lines < 0).any(1)).any():
            raise Unclear
        return values

    def _positive(self, values):
        if not (self._off_zero(values)[self.is_defined] > 0).all():
            raise Unclear
        return values

    def _sum(self, depth):
        (a, u, b, v), (c, w), sign = self._two(depth), self._number(), self.random.choice([1, -1])
        if self.random.random() < 0.3:
            return f"{a} {'+-'[sign < 0]} {c}", u + sign * w
        return f"{a} {'+-'[sign < 0]} {c}*{b}", u + sign * w * v

    def _product(self, depth):
        a, u, b, v = self._two(depth)
        return f"{a}*{b}", u * v

    def _quotient(self, depth):
        (a, u, b, v), (c, w) = self._two(depth), self._number()
        return f"{a}/({b} + {c})", u / self._off_zero(v + w)

    def _power(self, depth):
        (a, u), power = (
            self.expression(depth),
            self.random.choice([2, 2, 3, 4, -1, -2, 0.6, 1.5, -0.7]),
        )
        base = self._positive(u) if power % 1 else self._off_zero(u) if power < 0 else u
        return f"{a}^{power}", base**power

    def _exponent(self, depth):
        (a, u, b, v), (c, w) = self._two(depth), self._number()
        return f"({a}^2 + {c})^{b}", (u**2 + w) ** v

    def _function(self, depth):
        (a, u), (c, w) = self.expression(depth), self._number()
        name, u = self.random.choice([*SMOOTH, "abs", "abs"]), u + w - 1
        if name == "tan":
            self._off_zero(np.cos(u))
        elif name.startswith("log"):
            self._off_zero(u)
        if name in ("log", "log10", "sqrt"):  # the points outside its domain are not feasible
            if not (u > 0.1).any() or (np.abs(u) < 1e-9).any():
                raise Unclear
            self.is_defined &= u > 0
        return f"{name}({a} + {c} - 1)", FUNCTIONS[name](u)

    def _pair(self, depth):
        (a, u, b, v), name = self._two(depth), self.random.choice(["max", "min", "logmean"])
        if name == "logmean":
            a, u, b, v = f"{a}^2 + 0.53", u**2 + 0.53, f"exp({b})", np.exp(v)
            if (np.abs(u - v) < 1e-7).any():
                raise Unclear
        return f"{name}({a}, {b})", FUNCTIONS[name](u, v)

    def _family(self, depth):
        (a, u), name = self.expression(depth), self.random.choice(["sum", "prod", "max", "min"])
        parts = [u, (u - 2) ** 2 / 3, (u - 3) ** 2 / 3]
        i = f"i{len(self.shared)}"
        text = f"{name}((({a} - {i})^2/3 if {i} > 1 else {a}) for {i} in 1..3)"
        return text, getattr(np, name)(parts, axis=0)

    def _total(self):
        parts = [
            (self.random.choice([1, -1]), self._number(), self.expression(2)) for _ in range(2)
        ]
        text = " ".join(f"{'+-'[sign < 0]} {c}*{a}" for sign, (c, _), (a, _) in parts)
        return text.removeprefix("+ "), sum(sign * w * u for sign, (_, w), (_, u) in parts)

    def _constraint(self, text, values):
        """Return an inequality that cuts off some points, and has no point near its edge."""
        limit = round(float(np.quantile(values[self.is_defined], self.random.uniform(0.3, 0.7))), 2)
        limit, sign = limit + 0.005, self.random.choice([1, -1])
        if (np.abs(values - limit) < 1e-7).any():
            raise Unclear
        return f"{text} {'<=' if sign > 0 else '>='} {limit:.3f}", sign * (values - limit) < 0

    def model(self):
        (objective, costs), sign = self._total(), self.random.choice([1, -1])
        totals = [self._total() for _ in range(self.random.randint(1, 2))]
        for text, values in self.leaves:  # so that every variable matters
            objective, costs = f"{objective} + {text}/50", costs + values / 50
        if not self.is_defined.any():
            raise Unclear
        rows = [self._constraint(*total) for total in totals]
        feasible = np.logical_and.reduce([self.is_defined, *(holds for _, holds in rows)])
        self.document["constraints"] = [text for text, _ in rows]
        if self.random.random() < 0.3:  # the same objective, by way of an equation
            self.document["variables"]["t"] = {"lower": -1e4, "upper": 1e4}
            self.document["constraints"].append(f"t == {objective}")
            objective, self.points["t"] = "t", costs
        self.document["minimize" if sign > 0 else "maximize"] = objective
        points = {name: values[feasible] for name, values in self.points.items()}
        document = {key: part for key, part in self.document.items() if part}
        return Drawn(document, points, sign * costs[feasible], sign, "x" not in points)
