"""Seeded models of every kind that the search relaxes, with their values on a grid."""

import itertools

import numpy as np

from tests.reading import read

FUNCTIONS = {
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "max": np.maximum,
    "min": np.minimum,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "atan": np.arctan,
    "tanh": np.tanh,
    "logmean": lambda a, b: np.where(abs(a - b) < 1e-9, a, (a - b) / np.log(a / b)),
}

ANY_SIGN = [
    "x*y", "x^2", "y^3", "x^2*y", "x^4", "(x - y)^2", "x^2 + x*y + y^2", "x*abs(x)^0.85",
    "abs(x - 2*y)", "max(x, y^2)", "min(x*y, x)", "exp(x*y/4)", "sqrt(x^2 + 2*y^2 + 0.1)",
    "sin(2*x)", "cos(x + y)", "tan(x/3)", "atan(x*y)", "tanh(2*y)", "x/(5 - x)", "y/(1 + x^2)",
    "log(4 + x)", "x^2/(4 + y)", "x^4 - 2*x^2*y + y^2", "x", "y",
]  # fmt: skip
POSITIVE = [
    "x*y", "x^-1.5*y", "x^0.3*y^0.7", "1/(x*y)", "x^2/y", "x*log(2*x)", "sqrt(x + y)", "y^0.4",
    "logmean(x, y)", "max(x*y, 2/x)", "min(x, y^2)", "log(x + y^2)", "exp(x/y/4)", "x^y",
    "1/(x + y)", "x", "y",
]  # fmt: skip


def expression(random, pieces, count=3):
    chosen = random.choice(pieces, count, replace=False)
    return " + ".join(f"({random.uniform(-2, 2):.2f})*({piece})" for piece in chosen)


def values(text, x, y):
    with np.errstate(all="ignore"):
        return eval(text.replace("^", "**"), FUNCTIONS | {"x": x, "y": y})


def random_model(seed, discrete=""):
    """A problem in x and y, and the feasible points of a grid with their objectives.

    The variables that `discrete` names have few values, and the grid has just those.
    """
    random = np.random.default_rng(seed)
    pieces, low, high = (POSITIVE, 0.25, 3.0) if seed % 2 else (ANY_SIGN, -2.0, 3.0)
    axes = dict.fromkeys("xy", np.linspace(low, high, 201))
    declared = dict.fromkeys("xy", f"lower: {low}, upper: {high}")
    if "x" in discrete:
        axes["x"], declared["x"] = np.arange(low, high + 0.1, 0.25), declared["x"] + ", step: 0.25"
    if "y" in discrete:
        axes["y"] = np.unique(random.uniform(low, high, 9).round(2))
        declared["y"] = f"values: {axes['y'].tolist()}"
    x, y = np.array(list(itertools.product(*axes.values()))).T
    objective, row = expression(random, pieces), expression(random, pieces)
    limit = round(float(np.median(values(row, x, y))), 3) + 5e-4
    feasible = values(row, x, y) <= limit
    text = (
        f"variables:\n  x: {{{declared['x']}}}\n  y: {{{declared['y']}}}\n"
        f"minimize: {objective} + x/100 + y/100\nconstraints:\n  - {row} <= {limit}\n"
    )
    costs = values(objective, x, y) + x / 100 + y / 100
    return read(text), np.column_stack((x, y))[feasible], costs[feasible]
