import math

import pytest

from sgpsolve import Problem, ProblemError, Variable
from tests.reading import errors, read

HEAD = "constants: {stock: [3, 1.5, 2, 3]}\nvariables:\n  x: "


@pytest.mark.parametrize(
    ("declaration", "lower", "upper", "domain"),
    [
        ("{integer: true}", 1, math.inf, 1),
        ("{integer: yes, lower: -2.5, upper: 7.9}", -2, 7, 1),
        ("{integer: true, lower: -inf}", -math.inf, math.inf, 1),
        ("{binary: true}", 0, 1, 1),
        ("{binary: true, upper: 0}", 0, 0, 1),
        ("{step: 0.25, upper: 1.1}", 0.25, 1, 0.25),
        ("{step: 0.1, lower: 0.3, upper: 0.7}", 3 * 0.1, 7 * 0.1, 0.1),
        ("{values: stock}", 1.5, 3, [1.5, 2, 3]),
        ("{values: stock, lower: 1.6}", 2, 3, [2, 3]),
        ("{values: [0, -4, 1/2], upper: 0}", -4, 0, [-4, 0]),
    ],
)
def test_bounds_move_onto_members(declaration, lower, upper, domain):
    problem = read(f"{HEAD}{declaration}\nminimize: x")
    box, domains = problem.box, problem.domains
    assert (box.lower[0], box.upper[0], box.positive[0]) == (lower, upper, lower > 0)
    assert (domains.steps[0] or domains.catalogues[0].tolist()) == domain


@pytest.mark.parametrize(
    ("declaration", "words"),
    [
        ("{integer: true, upper: 0.5}", "add lower: 0"),
        ("{binary: true, lower: 2, upper: 3}", "neither 0 nor 1"),
        ("{step: 2, lower: 2.5, upper: 3.5}", "no multiple of 2"),
        ("{step: 0}", "positive step"),
        ("{values: []}", "empty"),
        ("{values: stock, lower: 4}", "none of its values"),
        ("{values: stok}", "Did you mean stock?"),
        ("{values: [1, inf]}", "not a finite number"),
        ("{values: [1, 2], step: 1}", "both"),
        ("{values: [1.5], integer: true}", "is an integer"),
        ("{integer: maybe}", "integer: true"),
        ("{choose: [a, b], lower: 1}", "does not go with choose"),
        ("{choose: []}", "nothing to choose from"),
    ],
)
def test_a_bad_domain_is_an_error_with_its_line(declaration, words):
    [message] = errors(f"{HEAD}{declaration}\nminimize: 1")
    assert message.startswith("p.yaml:3: ")
    assert words in message


def test_python_declares_the_same_domains():
    n, d, x = Variable("n", integer=True, upper=8.5), Variable("d", values=(3, 2)), Variable("x")
    problem = Problem(minimize=n + d + x)
    assert (problem.domains.columns.tolist(), problem.box.upper[0]) == ([0, 1], 8)
    assert Problem(minimize=x).domains is None
    with pytest.raises(ProblemError, match="not a list"):
        Problem(minimize=Variable("d", values=3))
