"""Quotients, real powers of sums, exp and log, from file to report, against closed forms."""

import re
from math import e, exp, log, sqrt

import pytest
from scipy.special import lambertw

from sgpsolve import solve
from tests.command_line import invoke, json_lines, write
from tests.reading import read

FREE = "{lower: -inf}"
OMEGA = lambertw(1).real  # x·exp(x) = 1


def model(variables, objective, *constraints):
    return f"variables: {{{variables}}}\n{objective}\nconstraints: {list(constraints)}\n"


# Each has the model, its optimal value and its optimal point.
IN_THE_OBJECTIVE = {
    "quotient by a sum": (model("x: ", "maximize: x/(4 + x^2)"), 1 / 4, [2]),
    "quotient by a difference": (model("x: {upper: 1}", "minimize: 1/x + 4/(1 - x)"), 9, [1 / 3]),
    "nested quotients": (model("x: ", "maximize: 1/(1 + x + 1/(x/(1 + x)))"), 1 / 4, [1]),
    "signed quotient": (model(f"x: {FREE}", "minimize: x/(1 + x^2)"), -1 / 2, [-1]),
    "real power of a sum": (model("x: ", "minimize: (1 + x)^2.5/x"), (5 / 3) ** 2.5 * 1.5, [2 / 3]),
    "negative power of a sum": (model("x: ", "minimize: x + 16*(1 + x)^-0.5"), 11, [3]),
    "root of a difference": (model("x: ", "maximize: x*sqrt(2 - x^2)"), 1, [1]),
    "exp": (model("x: ", "minimize: exp(x)/x"), e, [1]),
    "exp of a signed variable": (model(f"x: {FREE}", "minimize: x*exp(x)"), -1 / e, [-1]),
    "exp of a large argument": (model("x: ", "minimize: exp(x) + exp(200 - x)"), 2 * e**100, [100]),
    "log": (model("x: ", "maximize: log(x)/x"), 1 / e, [e]),
    "negative log": (model("x: ", "minimize: x*log(x)"), -1 / e, [1 / e]),
    "log that is zero at the optimum": (model("x: {start: 5}", "minimize: x - log(x)"), 1, [1]),
    "log10": (model("x: ", "minimize: 1 + (log10(x) - 2)^2"), 1, [100]),
    "log of exps": (
        model(f"x: {FREE}", "minimize: log(exp(x - 3) + exp(-x - 1))"),
        log(2) - 2,
        [1],
    ),
    "variable exponent": (model("x: ", "minimize: x^x"), exp(-1 / e), [1 / e]),
    "entropy": (
        model(
            "p: {lower: 0}, q: {lower: 0}",
            "minimize: p*log(p) + q*log(q) + q*log(3)",
            "p + q == 1",
        ),
        log(3 / 4),
        [3 / 4, 1 / 4],
    ),
    "water filling": (
        model(
            "p: {lower: 0}, q: {lower: 0}",
            "maximize: log(1 + p) + log(1 + q/5)",
            "p + q <= 2",
        ),
        log(3),
        [2, 0],
    ),
}

IN_CONSTRAINTS = {
    "quotient": (model("x: , y: ", "minimize: x + 4*y", "x*y/(x + y) >= 1"), 9, [3, 1.5]),
    "quotient in an equality": (model("s: ", "minimize: s", "5*s/(2 + s) == 4"), 8, [8]),
    "quotient by a negative sum": (
        model("x: {upper: 2}", "minimize: x", "1/(x - 3) <= -0.5"),
        1,
        [1],
    ),
    "real power of a sum": (model("x: , y: ", "maximize: x*y", "(x + y)^1.5 <= 8"), 4, [2, 2]),
    "norm of signed variables": (
        model(f"x: {FREE}, y: {FREE}", "minimize: 3*x + 4*y", "sqrt(x^2 + y^2) <= 5"),
        -25,
        [-3, -4],
    ),
    "root in an equality": (
        model("x: , y: ", "minimize: x + y", "y == sqrt(x - 4) + 1", "y >= 3"),
        11,
        [8, 3],
    ),
    "exp": (
        model(f"x: {FREE}, y: {FREE}", "maximize: x + y", "exp(x) + exp(y) <= 1"),
        -log(4),
        [-log(2)] * 2,
    ),
    "exp in an equality": (model("x: ", "minimize: x", "x*exp(x) == 1"), OMEGA, [OMEGA]),
    "Arrhenius": (
        model("t: ", "minimize: t", "1e13*exp(-12000/t) >= 0.01"),
        12000 / log(1e15),
        [12000 / log(1e15)],
    ),
    "log": (model("x: , y: ", "minimize: x + y", "log(x) + log(y) >= 2"), 2 * e, [e, e]),
    "negative log": (model("x: ", "maximize: x", "log(x) <= -20"), exp(-20), [exp(-20)]),
    "log of a difference": (model("x: ", "minimize: x", "log(x - 5) >= 1"), 5 + e, [5 + e]),
    "log of a sum with exp": (
        model("x: ", "minimize: x", "log(1 + exp(x)) >= 2"),
        log(e**2 - 1),
        [log(e**2 - 1)],
    ),
    "logarithmic mean": (
        model("a: ", "minimize: a", "(a - 10)/log(a/10) >= 30/log(4)"),
        40,
        [40],
    ),
    "logarithmic mean from equal ends": (
        model("a: , b: {upper: 10}", "minimize: a", "(a - b)/log(a/b) == 30/log(4)"),
        40,
        [40, 10],
    ),
    "compound interest": (model("n: ", "minimize: n", "1.05^n >= 2"), log(2, 1.05), [log(2, 1.05)]),
}

AT_THE_DOMAIN = {
    "start outside a log's": (model("x: {start: 1}", "minimize: x - log(x - 5)"), 6, [6]),
    "start outside a root's": (model("x: {start: 9}", "maximize: x + 2*sqrt(3 - x)"), 4, [2]),
    "start on a pole": (
        model("x: {start: 2}", "minimize: (x - 2)^2 + 1/(x - 2)^2", "x >= 2"),
        2,
        [3],
    ),
    "narrow domain": (
        model("x: ", "maximize: log(x - 100) + log(101 - x)"),
        -log(4),
        [100.5],
    ),
    "optimum on a power's edge": (model("x: ", "minimize: x + (x - 2)^1.5"), 2, [2]),
    "optimum on a root's edge": (model("x: ", "minimize: x + sqrt(x - 2)"), 2, [2]),
    "optimum at a norm's tip": (
        model("x: , y: ", "minimize: 3*sqrt((x - 1)^2 + (y - 2)^2) + sqrt((x - 4)^2 + (y - 6)^2)"),
        5,
        [1, 2],
    ),
}


def cases(table):
    return pytest.mark.parametrize(("text", "value", "point"), table.values(), ids=table)


def assert_solves(text, value, point, engine="auto"):
    result = solve(read(text), engine=engine)
    assert result.status == "optimal", result.message
    assert result.objective == pytest.approx(value, rel=2e-6, abs=0)
    assert list(result.variables.values()) == pytest.approx(point, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("engine", ["auto", "barrier"])
@cases(IN_THE_OBJECTIVE)
def test_in_the_objective(text, value, point, engine):
    assert_solves(text, value, point, engine)


@pytest.mark.parametrize("engine", ["auto", "barrier"])
@cases(IN_CONSTRAINTS)
def test_in_constraints(text, value, point, engine):
    assert_solves(text, value, point, engine)


@cases(AT_THE_DOMAIN)
def test_the_domain_is_respected(text, value, point):
    assert_solves(text, value, point)


@pytest.mark.parametrize(
    ("text", "argument"),
    [
        (model("x: {upper: 3}", "minimize: x + log(x - 5)"), "x - 5"),
        (model("x: ", "minimize: sqrt(x - 5)", "x + x^2 <= 6"), "x - 5"),
        (
            model("x: , y: ", "minimize: x", "(1 - x - y)^0.3 >= 0.1", "x*y >= 4"),
            "constraint_1 and constraint_2",
        ),
    ],
    ids=["log", "root", "power"],
)
def test_an_empty_domain_is_explained(text, argument):
    result = solve(read(text))
    assert result.status == "infeasible"
    assert argument in result.message


def test_a_divisor_that_is_always_zero_is_named():
    result = solve(read(model("x: {lower: 2, upper: 2}, y: ", "minimize: y + 1/y + 1/(x - 2)")))
    assert result.objective is None
    assert "x - 2 is a divisor but is 0" in result.message


@pytest.mark.parametrize(
    "text",
    [
        model("x: {upper: 9}", "minimize: log(x - 5)"),
        model("x: {lower: 1, upper: 2}", "maximize: 1/(2 - x)"),
        model("x: ", "minimize: exp(-x)"),
        model("x: ", "maximize: x/(1 + x)"),
    ],
    ids=["log", "pole", "exp", "saturation"],
)
def test_a_limit_that_is_not_attained_blames_the_users_variable(text):
    result = solve(read(text))
    assert result.status == "unbounded", result.message
    assert result.runaway == ["x"]


MIXED = """\
constants: {target: 2}
variables: {x: {}, y: {}}
minimize: sqrt(x^2 + y^2)
constraints:
  - {name: gain, expr: log(x) + log(y) >= target}
  - {name: spare, expr: exp(-x) + 1/(x + y) <= 3}
"""


def test_prices_and_slacks_are_those_of_the_exact_functions():
    result = solve(read(MIXED))
    gain, spare = result.constraints
    assert result.objective == pytest.approx(sqrt(2) * e)  # sqrt(2·exp(target))
    assert gain.shadow_price == pytest.approx(e / sqrt(2), rel=1e-5)
    assert result.sensitivities == pytest.approx({"target": e / sqrt(2)}, rel=1e-5)
    assert spare.slack == pytest.approx(3 - exp(-e) - 1 / (2 * e), rel=1e-5)


def test_the_report_shows_only_what_the_user_declared(tmp_path):
    path = write(tmp_path / "mixed.yaml", MIXED)
    (result,) = json_lines(invoke("run", path, "--json").stdout)
    assert list(result["variables"]) == ["x", "y"]
    assert [constraint["name"] for constraint in result["constraints"]] == ["gain", "spare"]
    assert result["active_bounds"] == result["warnings"] == []
    rows = re.findall(r"^  (\S+)", invoke("run", path, "--full").stdout, re.M)
    assert set(rows) == {"x", "y", "gain", "spare", "target"}
    (size,) = json_lines(invoke("check", path, "--json").stdout)
    assert (size["variables"], size["inequalities"], size["equalities"]) == (2, 2, 0)


def test_a_conflict_names_only_the_users_constraints():
    result = solve(read(MIXED + "  - {name: room, expr: (x + y)^1.5 <= 8}\n"))
    assert result.status in ("infeasible", "locally_infeasible"), result.message
    assert sorted(result.conflict) == ["gain", "room"]
