import math

import numpy as np
import pytest

from sgpsolve.core.options import Options
from sgpsolve.local.protocol import Stop
from sgpsolve.local.thesis.crgcp.approximation import CrgcpSolver
from sgpsolve.local.thesis.ggp import GgpSolver
from sgpsolve.local.thesis.phase_one import find_feasible
from sgpsolve.local.thesis.translation import Translation
from tests.thesis_problems import bundled, program_of, stated

SOLVERS = {
    "crgcp": lambda: CrgcpSolver(Options(), 10, math.inf),
    "crgcp of 1976": lambda: CrgcpSolver(Options(preset="thesis"), 10, math.inf),
    "ggp": lambda: GgpSolver(Options().parameters, math.inf),
}


def phase_one(problem, solver):
    translation = Translation(program_of(problem), scaled=False)
    program = translation.log_program
    start = program.at(translation.start)
    assert program.infeasibility(start) > 0.01
    with np.errstate(all="ignore"):
        stop, point = find_feasible(program, start, SOLVERS[solver]())
    return stop, np.exp(point.z)


@pytest.mark.parametrize("solver", SOLVERS)
def test_it_reaches_the_nonconvex_set_of_example_4_41(solver):
    stop, (x1, x2) = phase_one(bundled("algebraic"), solver)
    assert stop is Stop.CONVERGED
    assert x1**2 / 2.25 + x2**2 / 16 + 5 - 4 * x1 / 1.5 - 0.5 * x2 <= 1 + 1e-4
    assert x1 / 5 + x2 / 15 <= 1 + 1e-5
    assert 0.947 * x1**0.7 + 2 - x2 <= 1 + 1e-5


@pytest.mark.parametrize("solver", SOLVERS)
def test_it_keeps_the_bounds_and_stops_at_the_least_violation(solver):
    stop, x = phase_one(stated("x: {upper: 2}, y: {upper: 3}", "x", "x + y >= 6"), solver)
    assert stop is Stop.INFEASIBLE
    assert x == pytest.approx([2, 3])
