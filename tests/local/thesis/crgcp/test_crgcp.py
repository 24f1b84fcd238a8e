import math

import numpy as np
import pytest

from sgpsolve import solve
from sgpsolve.local.protocol import Stop
from sgpsolve.local.thesis.crgcp import CrgcpEngine
from sgpsolve.local.thesis.crgcp.cuts import OuterLinearisation
from sgpsolve.local.thesis.log_program import LogProgram
from sgpsolve.local.thesis.translation import Translation
from sgpsolve.modeling.expression import Variable
from sgpsolve.modeling.problem import Problem
from tests.thesis_problems import (
    OPTIMA,
    bundled,
    last_subproblem,
    multipliers_of,
    program_of,
    solved,
    stated,
)


@pytest.mark.parametrize("shortcuts", [True, False])
@pytest.mark.parametrize("name", OPTIMA)
def test_every_problem_of_the_thesis_is_solved_as_written(name, shortcuts):
    result = solved(bundled(name), shortcuts=shortcuts)
    assert (result.status, result.engine) == ("optimal", "crgcp")
    assert result.objective == pytest.approx(OPTIMA[name], rel=2e-7)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("inequality-a", [6.355568, 0, 4.703764]),
        ("inequality-c", [1070.318, 3731.058, 20215.10, 1964.046, 5210.674, 5109.971]),
        ("colville", [0, 2688.181, 0, 0, 4198.858, 0]),
        ("algebraic", [7030.155, 9585.187, 0]),
        ("location", [0.0341148, 0]),
        ("alkylation", [-4.244403, 346.4487, -0.035]),
        ("alkylation-ratio-form", [8488.807, -541.0268, 553.6515]),
        ("heat-exchanger-network", [-239.0481, 55.53164, 128.7737]),
    ],
)
def test_multipliers_are_those_that_ipopt_finds(name, expected):
    found = multipliers_of(solved(bundled(name)))[-len(expected) :]
    assert found == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    "name", ["inequality-a", "inequality-b", "inequality-c", "colville", "algebraic", "location"]
)
def test_the_method_of_1976_solves_chapter_4_with_first_derivatives_only(name, monkeypatch):
    monkeypatch.delattr(LogProgram, "hessian")
    result = solved(bundled(name), preset="thesis")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(OPTIMA[name], rel=1e-5)


def test_cuts_remove_their_point_and_nothing_of_the_condensed_set():
    rng = np.random.default_rng(0)
    problem = stated("x: {}, y: {}", "x", "x^2 + y^2 + 1 <= 3*x + 2*y")
    program = Translation(program_of(problem), scaled=False).log_program
    outer = OuterLinearisation(program, program.at(np.zeros(2)), math.inf)
    outside = np.log([[4, 1], [1, 4], [0.1, 0.1]])
    for z in outside:
        outer.cut_off(program.at(z), 1.0)

    def slacks(z):
        return (outer.polyhedron.values + outer.polyhedron.tableau @ z)[2:]

    assert all(slacks(z).min() < 0 for z in outside)
    samples = np.exp(rng.normal(size=(300, 2)))
    condensed = [(x, y) for x, y in samples if x**2 + y**2 + 1 <= 5 * x**0.6 * y**0.4]
    assert len(condensed) > 50
    assert all(slacks(np.log(x)).min() >= 0 for x in condensed)


def random_problem(rng, width):
    """A geometric program, some of its rows made equalities, around a chosen Kuhn-Tucker point."""
    target = np.exp(rng.normal(size=width))
    xs = [Variable(f"x{j}") for j in range(width)]

    def monomial(exponents):
        return math.prod(
            (x / float(t)) ** float(a) for x, t, a in zip(xs, target, exponents, strict=True)
        )

    constraints, pull = [], np.zeros(width)
    for row in range(width):
        exponents, shares = rng.normal(size=(3, width)), rng.dirichlet(np.ones(3))
        total = sum(float(share) * monomial(a) for share, a in zip(shares, exponents, strict=True))
        constraints.append([total == 1, total <= 1, total <= 1.5][row % 3])
        pull += rng.uniform(0.5, 2) * (shares @ exponents) * (row % 3 < 2)
    bowl = sum(monomial(a) + monomial(-a) for a in np.eye(width))
    return Problem(minimize=monomial(-pull) + bowl, constraints=constraints, variables=xs), target


@pytest.mark.parametrize("seed", range(20))
def test_random_problems_end_at_the_point_they_were_built_around(seed):
    rng = np.random.default_rng(seed)
    problem, target = random_problem(rng, 3 + seed % 5)
    result = solved(problem, shortcuts=seed % 2 == 0)
    assert result.status == "optimal"
    assert list(result.variables.values()) == pytest.approx(target, rel=1e-5)


def test_a_function_that_is_undefined_outside_the_constraints():
    def hemisphere(x):
        height = np.sqrt(1 - x @ x)
        return -x[0] - 2 * x[1] - height, x / height - [1, 2]

    x, y = Variable("x", start=3), Variable("y", start=0.1)
    disc = x**2 + y**2 <= 0.99
    result = solved(Problem(minimize=hemisphere, variables=[x, y], constraints=[disc]))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(-math.sqrt(6))


def test_a_function_that_is_undefined_at_the_start_is_reported():
    x = Variable("x")
    problem = Problem(minimize=lambda at: (math.nan, at), variables=[x])
    last = last_subproblem(CrgcpEngine, program_of(problem))
    assert last.stop is Stop.STALLED
    assert "not defined" in last.note


def test_a_python_objective_is_not_sent_to_an_engine_that_cannot_take_it():
    signed = Variable("y", lower=-1)
    result = solve(Problem(minimize=lambda x: (x @ x, 2 * x), variables=[signed]))
    assert result.status == "failed"
    assert "shift the variable" in result.message
