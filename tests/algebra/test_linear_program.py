import math
import multiprocessing
import sys

import numpy as np
import pytest

from sgpsolve.algebra.linear_program import Answer, LinearProgram, minimize
from sgpsolve.algebra.rows import LinearRows

COSTS, LOWER, UPPER = np.array([1.0, 3.0]), np.zeros(2), np.full(2, 10.0)


def demand(scale, amount=4.0):
    """x + 2y >= amount, whose cheapest solution is x = amount with a dual of 1."""
    return LinearRows.of([({0: scale, 1: 2 * scale}, amount * scale, math.inf)])


def loaded(rows):
    program = LinearProgram(math.inf, {"presolve": "off"})
    program.load(rows, COSTS, LOWER, UPPER)
    return program


@pytest.mark.parametrize("scale", [1, 1e9, 1e15, 1e25])
def test_a_row_of_any_size_has_its_solution_and_its_dual(scale):
    program = loaded(demand(scale))
    assert program.solve() is Answer.SOLVED
    x, duals = program.solution()
    assert (x, duals * scale) == (pytest.approx([4, 0]), pytest.approx([1]))


@pytest.mark.parametrize("scale", [1, 1e15])
def test_an_infeasible_program_has_a_ray(scale):
    program = loaded(demand(scale, 31.0))
    assert program.solve() is Answer.INFEASIBLE
    assert program.ray()[0] > 0


def test_data_that_highs_refuses_do_not_bring_back_the_last_answer():
    program = loaded(demand(1))
    assert program.solve() is Answer.SOLVED
    program.load(demand(1), COSTS, np.full(2, math.inf), UPPER)
    assert (program.solve(), program.point()) == (Answer.UNKNOWN, None)


def _solve_and_exit():
    sys.exit(minimize(demand(1), COSTS, LOWER, UPPER, math.inf) is None)


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_process_that_forks_after_a_solve_can_solve_again():
    assert minimize(demand(1), COSTS, LOWER, UPPER, math.inf) is not None
    child = multiprocessing.get_context("fork").Process(target=_solve_and_exit, daemon=True)
    child.start()
    child.join(120)
    assert child.exitcode == 0
