import math

import numpy as np
import pytest
from scipy.optimize import linprog

from sgpsolve.local.thesis.condensation import Posynomials
from sgpsolve.local.thesis.crgcp.polyhedron import Polyhedron
from sgpsolve.local.thesis.crgcp.reduced_gradient import ReducedGradient, restore_feasibility
from sgpsolve.local.thesis.lagrangian import AugmentedLagrangian
from sgpsolve.local.thesis.log_program import LogProgram

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # as engines are run


def polyhedron_of(normals, slacks, lower, upper):
    polyhedron = Polyhedron(np.zeros(len(lower)), lower, upper)
    polyhedron.add_planes(normals, slacks)
    return polyhedron


def minimize_linear(costs, polyhedron, newton):
    """The logarithm of a monomial is linear in z, which makes (LST) a linear program."""
    width, none = len(costs), np.zeros(0)
    sides = Posynomials(np.arange(2), np.zeros(2), np.array([costs, np.zeros(width)]))
    program = LogProgram(sides, np.zeros(1, bool), 0, np.full(width, -9.0), np.full(width, 9.0))
    start = program.at(polyhedron.z.copy())
    method = ReducedGradient(AugmentedLagrangian(program, none, none), start, none, newton)
    for _ in range(3):
        point = method.minimize(polyhedron, 1e-10, math.inf)
    return point.values[0]


@pytest.mark.parametrize("newton", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_from_a_degenerate_corner_it_agrees_with_highs(seed, newton):
    rng = np.random.default_rng(seed)
    normals = rng.integers(-2, 3, (9, 5)).astype(float)
    slacks = rng.choice([0.0, 0.0, 1.0], 9)
    lower, upper = rng.choice([0.0, -1.0], 5), np.ones(5)
    costs = rng.normal(size=5)
    polyhedron = polyhedron_of(normals, slacks, lower, upper)
    best = linprog(costs, normals, slacks, bounds=np.column_stack((lower, upper))).fun
    assert minimize_linear(costs, polyhedron, newton) == pytest.approx(best, abs=1e-8)
    assert polyhedron.values[5:] == pytest.approx(slacks - normals @ polyhedron.z, abs=1e-9)


@pytest.mark.parametrize("newton", [False, True])
def test_beales_example_does_not_cycle(newton):
    normals = np.array([[0.25, -8, -1, 9], [0.5, -12, -0.5, 3]])
    polyhedron = polyhedron_of(normals, np.zeros(2), np.zeros(4), np.array([9.0, 9, 1, 9]))
    costs = np.array([-0.75, 20, -0.5, 6])
    assert minimize_linear(costs, polyhedron, newton) == pytest.approx(-1.25)


@pytest.mark.parametrize("seed", range(40))
def test_the_auxiliary_problem_finds_a_point_exactly_when_there_is_one(seed):
    rng = np.random.default_rng(seed)
    normals, slacks = rng.normal(size=(7, 4)), rng.normal(size=7)
    polyhedron = polyhedron_of(normals, slacks, np.full(4, -2.0), np.full(4, 2.0))
    polyhedron.rest_on(np.arange(seed % 4))
    exists = linprog(np.zeros(4), normals, slacks, bounds=(-2, 2)).success
    assert restore_feasibility(polyhedron) == exists
    if exists:
        assert (normals @ polyhedron.z <= slacks + 1e-9).all()
        assert np.abs(polyhedron.z).max() <= 2
