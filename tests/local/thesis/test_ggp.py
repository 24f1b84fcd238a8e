import math
import time

import numpy as np
import pytest

from sgpsolve.local.protocol import Stop, Unsupported
from sgpsolve.local.thesis import ggp
from sgpsolve.local.thesis.ggp import GgpEngine
from sgpsolve.local.thesis.linear_program import LinearSolver
from tests.thesis_problems import (
    OPTIMA,
    bundled,
    last_subproblem,
    multipliers_of,
    program_of,
    solved,
    stated,
)

WITHIN_REACH = ["inequality-a", "inequality-b", "inequality-c", "colville", "colville-second-start"]


@pytest.mark.parametrize("name", [*WITHIN_REACH, "toy", "equality-b"])
def test_it_reaches_the_known_optimum(name):
    result = solved(bundled(name), "ggp")
    assert (result.status, result.engine) == ("optimal", "ggp")
    assert result.objective == pytest.approx(OPTIMA[name], rel=1e-7)


@pytest.mark.parametrize("settings", [{"shortcuts": False}, {"preset": "thesis"}])
def test_cuts_alone_converge_and_their_duals_are_the_multipliers(settings):
    result = solved(bundled("inequality-b"), "ggp", **settings)
    assert result.status == "optimal"
    assert multipliers_of(result) == pytest.approx([0, 121.1313], rel=1e-3)


def test_method_two_converges_without_polishing():
    result = solved(bundled("toy"), "ggp", shortcuts=False)
    assert result.status == "optimal"
    assert result.iterations.dual > 2
    assert multipliers_of(result) == pytest.approx([2, 2], rel=1e-4)


def test_a_variable_that_need_not_move_is_not_sent_to_a_corner():
    problem = stated("x: {}, idle: {start: 2}", "x + 9/x", "idle*x <= 1000")
    last = last_subproblem(GgpEngine, program_of(problem))
    assert last.x == pytest.approx([3, 2])


def test_it_says_so_when_it_cannot_finish(monkeypatch):
    monkeypatch.setattr(ggp, "MOST_LINEAR_PROGRAMS", 50)
    last = last_subproblem(GgpEngine, program_of(bundled("equality-d")))
    assert (last.stop, last.note) == (Stop.STALLED, "it converges too slowly")


def test_it_names_the_engine_for_what_is_not_a_signomial():
    with pytest.raises(Unsupported, match="--engine crgcp"):
        last_subproblem(GgpEngine, program_of(bundled("location")))
    with pytest.raises(Unsupported, match="--engine barrier"):
        last_subproblem(GgpEngine, program_of(stated("x: {}, y: {}", "x + y", "y >= exp(1/x)")))


@pytest.mark.parametrize(
    ("row", "limit", "seconds", "stop"),
    [
        ([1, 0], -1, math.inf, Stop.INFEASIBLE),
        ([1, -1], -1e30, math.inf, Stop.STALLED),  # HiGHS refuses the model
        ([math.nan, -1], 0, math.inf, Stop.STALLED),
        ([1, -1], 0, -1, Stop.TIME_LIMIT),
    ],
)
def test_only_a_proof_makes_a_linear_program_infeasible(row, limit, seconds, stop):
    solver = LinearSolver(time.perf_counter() + seconds)
    matrix = np.array([row, [0, -1]], float)
    assert solver.minimize_last(matrix, np.array([limit, 0.0]), np.ones(1)) is stop
