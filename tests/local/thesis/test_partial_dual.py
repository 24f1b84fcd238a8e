"""Awkward programs, given straight to the engines so that no presolve can tidy them."""

import math
from dataclasses import replace

import numpy as np
import pytest

from sgpsolve.core.options import Options
from sgpsolve.core.program import Program
from sgpsolve.core.terms import TermMatrix
from sgpsolve.local.protocol import Stop, Unsupported
from sgpsolve.local.thesis.crgcp import CrgcpEngine
from sgpsolve.local.thesis.ggp import GgpEngine
from sgpsolve.local.thesis.lagrangian import Descent
from tests.thesis_problems import OPTIMA, bundled, last_subproblem, program_of, solved, stated

XY = "x: {}, y: {}"
ENGINES = [CrgcpEngine, GgpEngine]

# Variables, objective, constraints and the solution.
FOR_BOTH = {
    "no constraints": ("x: {}", "x + 4/x", [], [2]),
    "unused variable": ("x: {}, spare: {start: 7}", "x + 4/x", [], [2, 7]),
    "fixed variable": ("x: {}, y: {lower: 3, upper: 3}", "x + y^2/x", [], [3, 3]),
    "constant objective": (XY, "7", ["x*y == 6", "x == 1.5*y"], [3, 2]),
    "row that always holds": ("x: {}", "x + 4/x", ["-x - 1 <= 0", "x - x == 0"], [2]),
    "negative monomial": (XY, "-x*y", ["x + 2*y <= 4"], [2, 1]),
    "degenerate vertex": (
        XY,
        "-x - y",
        ["x <= y", "y <= x", "x + y <= 4", "x*y <= 4", "x^2 + y <= 6", "2*x + y <= 6"],
        [2, 2],
    ),
}
FOR_CRGCP = {
    "no interior": (XY, "x^2 + 2*y^2", ["x + y <= 3", "x + y >= 3"], [2, 1]),
    "dependent equalities": (XY, "x + 4*y", ["x*y == 4", "x^2*y^2 == 16"], [4, 1]),
    "unbounded subproblem": (XY, "-x^3*y^2", ["x + y == 5"], [3, 2]),
    "small difference": ("x: {}, y: {upper: 1.9}", "x", ["x + y == 2"], [0.1, 1.9]),
    "tiny difference": ("x: {}, y: {upper: 1.9999}", "x", ["x + y == 2"], [1e-4, 1.9999]),
    "zero optimum": (XY, "(x - 2)^2 + (x*y - 6)^2", [], [2, 3]),
    "steep": ("x: {start: 3}", "x^150 + x^-150", [], [1]),
    "start worse by 1e34": (
        "x: {start: 1.5}, y: {start: 1.8e35}",
        "y",
        ["y^0.5 == x^100 + x^-100"],
        [1, 4],
    ),
    "exponential": (XY, "x*y", ["y == exp(2/x)"], [2, math.e]),
}


@pytest.mark.parametrize(
    ("engine", "case"),
    [(CrgcpEngine, case) for case in FOR_BOTH | FOR_CRGCP] + [(GgpEngine, c) for c in FOR_BOTH],
)
def test_awkward_programs_are_solved(engine, case):
    variables, objective, constraints, solution = (FOR_BOTH | FOR_CRGCP)[case]
    last = last_subproblem(engine, program_of(stated(variables, objective, *constraints)))
    assert last.stop is Stop.CONVERGED
    assert last.x[: len(solution)] == pytest.approx(solution, rel=1e-4)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_variable_that_may_be_zero_gets_there_exactly(engine):
    last = last_subproblem(engine, program_of(stated("x: {lower: 0}", "3*x^0.6 + x", "x <= 5")))
    assert (last.stop, last.x[0]) == (Stop.CONVERGED, 0)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_safety_bound_is_never_an_optimum(engine):
    last = last_subproblem(engine, program_of(stated(XY, "1/x + y", "x*y >= 1")))
    assert last.stop is Stop.DIVERGED


def test_a_divisor_is_never_set_to_zero():
    last = last_subproblem(CrgcpEngine, program_of(stated("x: {lower: 0}", "x", "1/x >= 1")))
    assert last.stop is Stop.DIVERGED
    assert last.x[0] > 0


@pytest.mark.parametrize(
    "constraints",
    [["x + y <= 0"], ["x + y == 0"], ["x*y >= 10", "x + y <= 6"], ["x*y == 10", "x + y == 6"]],
)
def test_infeasible_programs_are_given_up(constraints):
    last = last_subproblem(CrgcpEngine, program_of(stated(XY, "x + 2*y", *constraints)))
    assert last.stop is Stop.INFEASIBLE


def test_a_set_that_only_zeros_reach_is_not_called_infeasible():
    problem = stated("x: {lower: 0}, y: {lower: 0}", "x + y", "2*x <= y", "2*y <= x")
    last = last_subproblem(CrgcpEngine, program_of(problem))
    assert last.stop is Stop.STALLED
    assert "--engine barrier" in last.note


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", ["inequality-a", "equality-d"])
def test_a_deadline_that_has_passed_stops_it_at_the_start(engine, name):
    program = program_of(bundled(name))
    last = last_subproblem(engine, program, deadline=0.0)
    assert (last.stop, last.inner) == (Stop.TIME_LIMIT, 0)
    assert last.x == pytest.approx(program.start)


@pytest.mark.parametrize("engine", ENGINES)
def test_what_it_cannot_take_is_refused_with_a_remedy(engine):
    count = 5000
    objective = {((j, power),): 1.0 for j in range(count) for power in (1.0, -1.0)}
    ones = np.ones(count)
    terms = TermMatrix.from_rows([objective], count)
    large = Program(terms, np.zeros(0, bool), 0 * ones, np.inf * ones, ones > 0, ones)
    for program in (large, program_of(stated("x: {lower: -1}", "x^2"))):
        with pytest.raises(Unsupported, match="--engine barrier"):
            engine(program, Options(), math.inf)


def test_known_multipliers_leave_nothing_for_the_dual_iteration():
    program = program_of(bundled("alkylation"))
    cold = last_subproblem(CrgcpEngine, program)
    assert cold.objective == pytest.approx(-OPTIMA["alkylation"])
    warm = replace(program, start=cold.x, multipliers=cold.multipliers)
    last = last_subproblem(CrgcpEngine, warm, shortcuts=False, max_iterations=1, tolerance=1e-5)
    assert last.stop is Stop.CONVERGED
    assert last.inner <= 1


def test_a_subproblem_that_runs_away_under_a_small_k_is_begun_again():
    last = last_subproblem(CrgcpEngine, program_of(bundled("toy")), k0=0.01)
    assert last.stop is Stop.CONVERGED
    assert last.x == pytest.approx([1, 1])


def test_a_solver_that_strays_from_the_inequalities_carries_on_after_phase_one():
    engine = CrgcpEngine(program_of(stated("x: {start: 3}", "x", "x >= 2")), Options(), math.inf)
    descend = engine.solver.descend

    def stray_once(lagrangian, start, multipliers, accuracy):
        engine.solver.descend = descend
        return Descent(Stop.INFEASIBLE, engine.program.at(np.log([0.1])), multipliers)

    engine.solver.descend = stray_once
    with np.errstate(all="ignore"):
        last = engine.minimize(np.zeros(0), 1.0, 1e-2)
    assert (last.stop, last.x[0]) == (Stop.CONVERGED, pytest.approx(2))


def test_a_variable_whose_gradient_the_logarithm_hides_is_not_left_near_zero():
    problem = stated("x: {start: 1e12}, y: {start: 1e-9}", "x^2 + 3*y^2", "x + y == 4")
    assert solved(problem, shortcuts=False).variables == pytest.approx({"x": 3, "y": 1}, rel=1e-5)
