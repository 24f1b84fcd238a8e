"""What is proved convex, what must not be, and midpoint checks of every claim on random models."""

import numpy as np
import pytest

from sgpsolve.convexity import examine, proves_global
from sgpsolve.convexity.analysis import Analysis
from sgpsolve.convexity.quadratic import LARGEST_DENSE, is_semidefinite
from sgpsolve.convexity.rows import Rows
from sgpsolve.modeling.errors import ProblemError
from tests.reading import read

DECLARED = {
    "x": "{}",
    "y": "{}",
    "z": "{upper: 1}",
    "n": "{lower: 0}",
    "a": "{lower: -.inf}",
    "b": "{lower: -2, upper: 2}",
    "m": "{lower: -3, upper: -0.1}",
}
HEADER = "variables:\n" + "".join(f"  {name}: {entry}\n" for name, entry in DECLARED.items())


def problem(*rows):
    """A row that starts with minimize or maximize is the objective."""
    objective = next((row for row in rows if "imize:" in row), "minimize: a")
    constraints = [f'"{row}"' for row in rows if row != objective]
    return read(f"{HEADER}{objective}\nconstraints: [{', '.join(constraints)}]\n")


def convex_in(p):
    rows = range(p.model.rows.row_count)
    signs = [(1, -1) if d == 0 else (d,) for d in (p.model.sense, *p.model.directions)]
    analyses = {"x": Analysis(p.model, p.box, False), "ln x": Analysis(p.model, p.box, True)}
    return {
        name
        for name, analysis in analyses.items()
        if all(analysis.is_convex(row, sign) for row in rows for sign in signs[row])
    }


@pytest.mark.parametrize(
    "rows",
    [
        "minimize: max(x + y, 1/z)*(x + 1/y)^1.5",
        "maximize: min(x/(1 + y), y/(1 + x))",
        "maximize: log(x/(1 + y)) + log(z)",
        "x/(0.5 + y + z) >= 2",
        "(x + y)/(1 - z) <= x*y",
        "x*z + y <= min(x*y, sqrt(z))",
        "x^2 <= y*sqrt(1 - z^3)*x",
        "logmean(x + y, y + 2*z)*x <= y",
        "exp(x*y + 1/z)*y <= x",
        "y/x <= log(x*z)",
        "x*y <= tanh(x*z)",
        "(x*y - 1)^2 <= 0.25",
    ],
)
def test_convex_in_ln_x(rows):
    assert "ln x" in convex_in(problem(*rows.split(";")))


@pytest.mark.parametrize(
    "rows",
    [
        "minimize: (a - x)^2 + abs(a + b - 1) + max(0, x - b)^2 + exp(a - x)",
        "minimize: a^2 - 2*a*x + x^2 + 3*x - b",
        "minimize: (a - x)*(a + x) + 2*x^2",
        "maximize: a - a^2 - x^2 - b^2 + 1.4*a*x + 1.4*x*b",
        "minimize: sqrt((a - 1)^2 + (x - b)^2 + 0.1) - x",
        "sqrt(a^2 + a*x + x^2 + x + 1) <= b + y",
        "(abs(a)^3 + abs(b - x)^3)^(1/3) <= y - n",
        "a^2 + b^2 <= x*n",
        "(a - b)^2/(x + y) + 1/(x*y) <= n",
        "maximize: (x*y*n)^(1/3) - a^2",
        "maximize: x*y*z; x + y <= 1",
        "minimize: n*log(n) + x*log(x/(x + y)) - y*log(z/y)",
        "minimize: z*log(z) + (1 - z)*log(1 - z)",
        "minimize: log(exp(a) + exp(b - x)) - log(x - b)",
        "maximize: logmean(x + 2 - b, y + z) + 1/(1/x + 1/y) + 1/m - n",
        "(a + x)/(y + z) <= 3",
        "(a + x)/m <= 3",
        "minimize: 1/(x - y) + x; y + 0.1 <= x",
        "minimize: a^3 - a; a >= 0",
        "minimize: tan(z) - cos(b/2) - atan(x) - z",
        "maximize: sqrt(4 - a^2) + b",
    ],
)
def test_convex_in_x(rows):
    assert "x" in convex_in(problem(*rows.split(";")))


@pytest.mark.parametrize(
    "rows",
    [
        "minimize: 1/(x - 1) + x",
        "minimize: 1/a^2 + a",
        "x/(y - 1) <= 2",
        "minimize: a^3",
        "minimize: (a^2 - 1)^1.5 + a",
        "minimize: (a^2 - 1)^2",
        "minimize: exp(2*log(a^2 - 1))",
        "minimize: a^2 + b^2 + 2.001*a*b",
        "minimize: sqrt(a^2 - 1)",
        "maximize: n*x",
        "maximize: exp(-a^2)",
        "a*b >= 1",
        "a^2 <= b^2",
        "n*x <= 2*n",
        "a^2 == b",
        "max(a, b) >= 1",
        "minimize: sin(b)",
    ],
)
def test_not_convex(rows):
    assert not convex_in(problem(*rows.split(";")))


@pytest.mark.parametrize(
    ("rows", "multipliers", "reason"),
    [
        ("minimize: x + y; x*y >= 1", None, "the model is a geometric program"),
        ("a + x == 1; a >= b", None, "the model is a linear program"),
        ("a >= (x - b)^2", [-1], "the model is convex in x"),
        ("minimize: x; x == y*z + 1/y", [-1], "relaxation that is convex in ln x"),
        ("maximize: x; x == y*z + 1/y", [1], None),
        ("minimize: x; x == y*z + 1/y", None, None),
        ("a >= b^2; a*b <= 5", [-1, 0], "relaxation that is convex in x"),
        ("a >= b^2; a*b <= 5", [-1, 1e-12], None),
        ("minimize: (a - 0.5)^2; sqrt(a^2 - 1) <= 5", [0], None),
    ],
)
def test_only_the_sides_that_multipliers_bear_on_need_be_convex(rows, multipliers, reason):
    p = problem(*rows.split(";"))
    found = proves_global(p.model, p.box, multipliers and np.array(multipliers, float))
    assert found is None if reason is None else found.endswith(reason)


def test_a_near_miss_names_its_rows():
    p = problem("minimize: x", "x*y + z <= 1", "x == y*z + 1/y", "x*y + z*x >= 1 + y^2*z")
    assert examine(p.model, p.box) == ("ln x", [2, 3], {2: ">="})
    p = problem(*(f"a*b >= {k}*x*y - n" for k in range(1, 5)))
    assert examine(p.model, p.box) == (None, [], {})


@pytest.mark.parametrize("order", [8, LARGEST_DENSE + 1])
def test_second_differences_are_semidefinite_until_a_square_shrinks(order):
    form = {}
    for k in range(order - 2):
        for i, j, c in ((0, 0, 1), (1, 1, 4), (2, 2, 1), (0, 1, -4), (1, 2, -4), (0, 2, 2)):
            form[k + i, k + j] = form.get((k + i, k + j), 0.0) + c
    assert is_semidefinite(form)
    form[3, 3] -= 1e-4
    assert not is_semidefinite(form)


FORMS = [
    *["({} + {})", "({} - {})", "({}*{})", "({}/{})"] * 3,
    *["max({}, {})", "min({}, {})", "logmean({}, {})", "({0}*log({0}))", "({0}*log({0}/{1}))"],
    *["({})^2", "({})^3", "({})^0.5", "({})^1.5", "({})^-1", "({})^-2", "({})^-0.5", "(-{})"],
    *["exp({})", "log({})", "abs({})", "tanh({})", "atan({})", "sin({})", "tan({})"],
]
NUMPY = {name: getattr(np, name) for name in ("exp", "log", "abs", "tanh", "sin", "tan")}
NUMPY |= {"max": np.maximum, "min": np.minimum, "atan": np.arctan}
NUMPY["logmean"] = lambda a, b: np.where(abs(a - b) < 1e-6 * abs(b), a, (a - b) / np.log(a / b))


def expression(rng, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice([*"xxyyznabm", "1.0", "2.0"])
    return rng.choice(FORMS).format(expression(rng, depth - 1), expression(rng, depth - 1))


def values_along_chords(text, rng, in_logs, count=400):
    """At two random points and their midpoint, wherever the two are in the domain."""
    point = {name: np.exp(rng.normal(0, 1, (2, count))) for name in "xyn"}
    ranges = {"z": (0, 1), "a": (-3, 3), "b": (-2, 2), "m": (-3, -0.1)}
    point |= {name: rng.uniform(*ends, (2, count)) for name, ends in ranges.items()}
    for name, ends in point.items():
        middle = np.sqrt(ends.prod(0)) if in_logs and name in "xyz" else ends.mean(0)
        point[name] = np.vstack([ends, middle])
    values = eval(text.replace("^", "**"), NUMPY | point) + np.zeros((3, count))
    return values[:, (np.abs(values[:2]) < 1e8).all(0)]


def power_mean(ends, r):
    r = np.clip(r, -30, 30)
    return np.sqrt(ends.prod(0)) if r == 0 else (ends**r).mean(0) ** (1 / r)


def check_facts(f, values):
    ends, middle, slack = values[:2], values[2], 1e-5 * (1 + np.abs(values[:2]).max(0))
    assert ((f.low - slack <= ends) & (ends <= f.high + slack)).all()
    assert not f.convex or (middle <= ends.mean(0) + slack).all()
    assert not f.concave or (middle >= ends.mean(0) - slack).all()
    if f.convex_order < 30:
        assert not (abs(middle) > power_mean(abs(ends), f.convex_order) + slack).any()
    if f.concave_order > -30:
        short = (f.sign or 1) * middle < power_mean(abs(ends), f.concave_order) - slack
        assert not (short & (f.sign != 0 or (ends >= 0).all(0))).any()


def check_claims(seed):
    """Returns how many objectives and constraints were said to be convex."""
    rng, claims = np.random.default_rng(seed), 0
    text = expression(rng, 2 + seed % 2)
    try:
        p = problem(f"minimize: {text}")
        constrained = {1: problem(f"{text} <= 0"), -1: problem(f"{text} >= 0")}
    except ProblemError:
        return 0
    for in_logs in (False, True):
        analysis = Analysis(p.model, p.box, in_logs)
        values = values_along_chords(text, rng, in_logs)
        check_facts(analysis.sum(Rows(p.model.rows).terms(0)), values)
        for sign in (1, -1):
            ends, middle = sign * values[:2], sign * values[2]
            slack = 1e-5 * (1 + np.abs(ends).max(0))
            if analysis.is_convex(0, sign):
                claims += 1
                assert not (middle > ends.max(0) + slack).any()
            q = constrained[sign]
            if Analysis(q.model, q.box, in_logs).is_convex(1, sign):
                claims += 1
                assert not ((ends <= 0).all(0) & (middle > slack)).any()
    return claims


def test_every_claim_holds_at_midpoints():
    with np.errstate(all="ignore"):
        assert sum(map(check_claims, range(100))) > 130
