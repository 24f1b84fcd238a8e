"""Families of seeded models whose true answer is known by construction, in any units."""

import re
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq, least_squares

from tests.pipeline.small_models import model

FREE = (-np.inf, np.inf)
FROM_ZERO = (0.0, np.inf)


@dataclass
class Planted:
    """Minimise `objective`. A variable that is not in `bounds` is strictly positive."""

    objective: str
    rows: list = field(default_factory=list)
    bounds: dict = field(default_factory=dict)
    status: str = "optimal"
    least: float | None = None
    values: dict = field(default_factory=dict)
    starts: dict = field(default_factory=dict)

    def rescaled(self, rng, decades):
        """The problem with each variable, each row and the objective in units of its own; and the
        factors by which its objective and its variables differ from those planted.
        """
        names = sorted(set(re.findall(r"\b[a-z]\d*\b", " ".join([self.objective, *self.rows]))))
        units = {name: 10 ** rng.uniform(-decades, decades) for name in names}
        cost, *factors = (10 ** rng.uniform(-decades, decades, 1 + len(self.rows))).tolist()

        def scaled(text, factor):
            if not decades:
                return text
            inner = re.sub(r"\b[a-z]\d*\b", lambda m: f"({units[m[0]]!r}*{m[0]})", text)
            return f"{factor!r}*({inner})"

        rows = []
        for row, factor in zip(self.rows, factors, strict=True):
            left, relation, right = re.split(r" ([<>=]=) ", row)
            rows.append(f"{scaled(left, factor)} {relation} {scaled(right, factor)}")
        declared = {name: {} for name in names}
        for name in names:
            given = zip(("lower", "upper"), self.bounds.get(name, ()), strict=False)
            for key, value in [*given, ("start", self.starts.get(name))]:
                if value is not None:
                    declared[name][key] = repr(float(value / units[name]))
        return model(f"minimize {scaled(self.objective, cost)}", *rows, **declared), cost, units


def linear(coefficients, names=None):
    names = names or [f"x{j}" for j in range(len(coefficients))]
    return " + ".join(f"({float(c)!r})*{n}" for c, n in zip(coefficients, names, strict=True) if c)


def monomial(coefficient, exponents):
    return "*".join(
        [repr(float(coefficient)), *(f"x{j}^({float(a)!r})" for j, a in enumerate(exponents))]
    )


def linear_bounds(rng, size):
    """Some free, some from zero, and a point that is well within them."""
    is_free = rng.random(size) < 0.4
    point = rng.uniform(0.5, 3, size) * np.where(is_free, rng.choice([-1, 1], size), 1)
    return {f"x{j}": FREE if free else FROM_ZERO for j, free in enumerate(is_free)}, point


def linear_program(rng):
    """A vertex, with the objective a positive combination of its rows."""
    size = rng.integers(2, 6)
    bounds, point = linear_bounds(rng, size)
    matrix = np.linalg.qr(rng.normal(size=(size, size)))[0]
    costs = -rng.uniform(0.3, 2, size) @ matrix
    rows = [f"{linear(row)} <= {float(row @ point)!r}" for row in matrix]
    return Planted(linear(costs), rows, bounds, least=costs @ point)


def _ray_rows(rng):
    size = rng.integers(2, 6)
    bounds, point = linear_bounds(rng, size)
    ray = rng.uniform(0.3, 2, size)
    rows = []
    for relation in rng.choice(["==", "<=", "<="], rng.integers(1, size)):
        row = rng.normal(size=size)
        row -= (row @ ray / (ray @ ray) + (relation == "<=") * rng.choice([0, 0.3])) * ray
        rows.append(f"{linear(row)} {relation} {float(row @ point + (relation == '<='))!r}")
    costs = rng.normal(size=size)
    costs -= (costs @ ray / (ray @ ray) + 10 ** rng.uniform(-3, 0)) * ray
    return costs, rows, bounds, ray


def unbounded_linear_program(rng):
    costs, rows, bounds, _ = _ray_rows(rng)
    return Planted(linear(costs), rows, bounds, "unbounded")


def unbounded_quadratic_program(rng):
    """The square is level along the ray: its coefficients are powers of two, so exactly so."""
    size = rng.integers(2, 5)
    bounds, _ = linear_bounds(rng, size)
    squares = [f"(x{j} - {2.0 ** rng.integers(-2, 3)}*x{j + 1} - 1)^2" for j in range(size - 1)]
    return Planted(f"{' + '.join(squares)} - {rng.uniform(0.01, 2)!r}*x0", [], bounds, "unbounded")


def unbounded_geometric_program(rng):
    """Along a ray in ln x no term of a row grows, and one cost fades while the other stays."""
    size = rng.integers(2, 5)
    ray = rng.choice([-1.0, 1.0], size)

    def term(rate):
        exponents = rng.integers(-4, 5, size) / 2
        exponents[0] += (rate - exponents @ ray) * ray[0]
        return exponents

    level = term(0)
    costs = [monomial(1, level), monomial(2, -level), monomial(rng.uniform(0.1, 3), term(-1))]
    rows = [
        f"{monomial(0.4, term(0))} + {monomial(0.4, term(-rng.integers(0, 2)))} <= 1"
        for _ in range(rng.integers(1, 3))
    ]
    return Planted(" + ".join(costs), rows, status="unbounded")


def infeasible_linear_program(rng):
    """The rows add up to 0 <= -gap."""
    size = rng.integers(2, 5)
    bounds, point = linear_bounds(rng, size)
    matrix = rng.integers(-3, 4, (size, size)) + 7.0 * np.eye(size)
    matrix = np.vstack([matrix, -matrix.sum(axis=0)])
    limits = matrix @ point - 10 ** rng.uniform(-2, 0)
    rows = [f"{linear(row) or '0'} <= {float(b)!r}" for row, b in zip(matrix, limits, strict=True)]
    return Planted(linear(rng.normal(size=size)), rows, bounds, "infeasible")


def infeasible_geometric_program(rng):
    """The arithmetic mean cannot be below the geometric mean."""
    size, side = rng.integers(2, 5), rng.uniform(0.5, 5)
    total = float(size * side * (1 - 10 ** rng.uniform(-3, -0.5)))
    rows = [
        f"{monomial(1, np.ones(size))} >= {float(side**size)!r}",
        f"{linear(np.ones(size))} <= {total!r}",
    ]
    return Planted("x0", rows, status="infeasible")


LOG_MEANS = [
    "(({a}) - ({b}))/log(({a})/({b}))",
    "(({b}) - ({a}))/(log({b}) - log({a}))",
    "logmean({a}, {b})",
]


def exchanger_near_balance(rng):
    """A counterflow exchanger, against its effectiveness and number of transfer units."""
    ratio, units = 1 - rng.choice([0, 1e-12, 1e-8, 1e-4]), rng.uniform(0.5, 4)
    decay = -np.expm1(-units * (1 - ratio))
    effectiveness = units / (1 + units) if ratio == 1 else decay / (1 - ratio + ratio * decay)
    mean = rng.choice(LOG_MEANS).format(a="360 - c", b="h - 290")
    rows = ["q == 360 - h", f"q*{float(ratio)!r} == c - 290", f"q == {units!r}*{mean}"]
    return Planted("0", rows, dict.fromkeys("hc", (290, 360)), values={"q": 70 * effectiveness})


def optimum_at_zero_over_zero(rng):
    """(x^3 - y^3)/(x - y) is 3x² at x = y, where the cost is least, and is undefined only there."""
    scale = rng.uniform(0.5, 5)
    objective = f"(x^3 - y^3)/(x - y) + {3 * scale**3!r}*(1/x + 1/y)"
    return Planted(objective, least=9 * scale**2, starts={"x": rng.uniform(1, 3), "y": 0.7})


def chemical_equilibrium(rng):
    """Gibbs energies that put the minimum at chosen amounts, down to 1e-30."""
    elements = rng.integers(2, 4)
    atoms = np.hstack([np.eye(elements), rng.integers(0, 3, (elements, 4))])
    atoms[0, atoms.sum(axis=0) == 0] = 2
    amounts = np.append(rng.uniform(0.5, 3, elements), 10 ** rng.uniform(-30, 0, 4))
    energies = rng.uniform(-10, 5, elements) @ atoms - np.log(amounts / amounts.sum())
    names = [f"x{j}" for j in range(len(amounts))]
    total = " + ".join(names)
    parts = [
        f"{n}*({float(g)!r} + log({n}/({total})))" for n, g in zip(names, energies, strict=True)
    ]
    rows = [f"{linear(row)} == {float(row @ amounts)!r}" for row in atoms]
    bounds = dict.fromkeys(names, FROM_ZERO) if rng.random() < 0.5 else {}
    return Planted(" + ".join(parts), rows, bounds, values=dict(zip(names, amounts, strict=True)))


def weak_base(rng):
    """The ions of a solution, by their extents of reaction."""
    constant, dose = 10 ** rng.uniform(-9, -2), 10 ** rng.uniform(-3, 0)

    def charge(log_hydroxide):
        hydroxide = np.exp(log_hydroxide)
        return np.log(1e-14 / hydroxide + dose * constant / (constant + hydroxide)) - log_hydroxide

    hydroxide = np.exp(brentq(charge, -30, 2, xtol=1e-13))
    rows = ["h == w", "o == w + p", f"b == {dose!r} - p", "h*o == 1e-14", f"p*o == {constant!r}*b"]
    bounds = dict.fromkeys("wp", FREE) | (
        dict.fromkeys("hob", FROM_ZERO) if rng.random() < 0.5 else {}
    )
    return Planted("0", rows, bounds, values={"o": hydroxide, "w": 1e-14 / hydroxide})


CURVES = [
    ("a - b*exp(-c*{t})", lambda p, t: p[0] - p[1] * np.exp(-p[2] * t)),
    ("a + b*{t}/(c + {t})", lambda p, t: p[0] + p[1] * t / (p[2] + t)),
    ("a + b*(1 + {t})^c", lambda p, t: p[0] + p[1] * (1 + t) ** p[2]),
]


def fit_on_a_plateau(rng):
    """Data that vary little beside their level, so that a straight line nearly fits them too."""
    text, curve = CURVES[rng.integers(len(CURVES))]
    truth, times = (
        [10 ** rng.uniform(0, 3), rng.uniform(2, 8), rng.uniform(0.4, 2)],
        np.linspace(0.1, 4, 8),
    )
    data = curve(truth, times) + rng.normal(0, 0.01, len(times))
    best = least_squares(lambda p: curve(p, times) - data, truth, xtol=1e-14, ftol=1e-14)
    squares = [
        f"({text.format(t=t)} - {y!r})^2"
        for t, y in zip(times.tolist(), data.tolist(), strict=True)
    ]
    return Planted(" + ".join(squares), bounds={"a": FREE, "b": FREE}, least=2 * best.cost)


def gain_far_from_zero(rng):
    """The gain in u is slight at first, and goes on growing to its far bound."""
    far, slope, offset = 10 ** rng.uniform(3, 8), 10 ** rng.uniform(-7, -3), 10 ** rng.uniform(0, 2)
    least = -0.25 - slope * far * (far + offset) / 2
    bounds = {"x": (-3, 3), "u": (None, far)}
    return Planted(f"x^2 + x - {slope!r}*u*w", [f"2*w - u == {offset!r}"], bounds, least=least)


def valley(rng):
    """A narrow valley whose floor falls for ever, or to a minimum far along it."""
    ratio, far = rng.uniform(0.2, 5), 10 ** rng.uniform(2, 7)
    wall = rng.choice(["(x - {a}*y)^2", "(x^2 - {a}*y)^2", "exp(x - {a}*y) + exp({a}*y - x) - 2"])
    objective = f"{wall.format(a=repr(ratio))} + 1 + 1/x"
    if rng.random() < 0.5:
        return Planted(objective, status="unbounded")
    far = far**0.5 if "x^2" in wall else far
    return Planted(f"{objective} + {far**-2!r}*x", least=1 + 2 / far, values={"x": far})


def kink_on_a_constraint(rng):
    """The cheapest of several distances takes up all that the constraint asks for."""
    size = rng.integers(2, 5)
    centres, weights, excess = (
        rng.uniform(-3, 3, size),
        1.5 ** rng.permutation(size),
        rng.uniform(0.5, 3),
    )
    form = rng.choice(
        ["abs(x{j} - {c!r})", "sqrt((x{j} - {c!r})^2)", "max(x{j} - {c!r}, {c!r} - x{j})"]
    )
    names = [form.format(j=j, c=c) for j, c in enumerate(centres.tolist())]
    row = f"{linear(np.ones(size))} == {float(centres.sum() + excess)!r}"
    return Planted(
        linear(weights, names), [row], {f"x{j}": FREE for j in range(size)}, least=excess
    )


def pipe_network(rng):
    """Heads and flows in either direction, with demands made to suit them."""
    nodes = rng.integers(3, 6)
    heads = np.append(60, rng.uniform(30, 55, nodes - 1))
    pipes = [(i, i + 1) for i in range(nodes - 1)] + [
        (nodes - 1, 0),
        (rng.integers(nodes - 2), nodes - 1),
    ]
    names, rows, flows = ["60", *(f"h{i}" for i in range(1, nodes))], [], []
    for k, (i, j) in enumerate(pipes):
        resistance, drop = rng.uniform(300, 1500), heads[i] - heads[j]
        flows.append(np.sign(drop) * (abs(drop) / resistance) ** (1 / 1.852))
        rows.append(f"{names[i]} - {names[j]} == {resistance!r}*x{k}*abs(x{k})^0.852")
    for node in range(1, nodes):
        signs = np.array([(j == node) * 1.0 - (i == node) for i, j in pipes])
        rows.append(f"{linear(signs)} == {float(signs @ flows)!r}")
    values = {f"x{k}": flow for k, flow in enumerate(flows)}
    return Planted("0", rows, dict.fromkeys([*values, *names[1:]], FREE), values=values)


FAMILIES = [
    linear_program,
    unbounded_linear_program,
    unbounded_quadratic_program,
    unbounded_geometric_program,
    infeasible_linear_program,
    infeasible_geometric_program,
    exchanger_near_balance,
    chemical_equilibrium,
    weak_base,
    fit_on_a_plateau,
    gain_far_from_zero,
    valley,
    kink_on_a_constraint,
    pipe_network,
]


def discrepancy(planted, result, cost, units):
    """What is wrong with the result, or None."""
    if result.status.removeprefix("locally_") != planted.status:
        return f"{result.status}, not {planted.status}"
    if planted.least is not None and not np.isclose(
        result.objective / cost, planted.least, 1e-4, 0
    ):
        return f"objective {result.objective / cost}, not {planted.least}"
    for name, value in planted.values.items():
        if not np.isclose(result.variables[name] * units[name], value, 1e-3, 0):
            return f"{name} is {result.variables[name] * units[name]}, not {value}"
    return None
