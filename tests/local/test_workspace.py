"""One workspace in many boxes, against closed forms."""

import numpy as np
import pytest

from sgpsolve.core.options import Options
from sgpsolve.local import workspace as module
from sgpsolve.local.protocol import Stop
from sgpsolve.local.workspace import Workspace
from tests.reading import read

PROJECTION = """
variables: {x: {lower: -5, upper: 5}, y: {lower: -5, upper: 5}}
minimize: %s
constraints: [x + y >= 2]
"""
ANYWHERE = np.full(2, np.nan)


def workspace(text):
    problem = read(text)
    return Workspace(problem.model, problem.box, Options()), problem.box


def x_between(box, low, high):
    rest = np.full(len(box) - 1, np.inf)
    return box.narrowed(np.append(low, -rest), np.append(high, rest))


@pytest.mark.parametrize("objective", ["x^2 + y^2", "exp(x^2 + y^2)", "(x - y)^2 + (x + y)^2"])
def test_each_box_gets_its_own_optimum(objective):
    space, box = workspace(PROJECTION % objective)
    for low, high, x in (-5, 5, 1), (-1, 0.5, 0.5), (1.5, 3, 1.5), (0.25, 0.25, 0.25), (0, 2, 1):
        found = space.solve(x_between(box, low, high), ANYWHERE)
        assert found.stop is Stop.CONVERGED
        assert found.x == pytest.approx([x, 2 - x], abs=1e-5)


def test_the_structure_is_built_once_for_many_boxes(monkeypatch):
    built, build = [], module.Structure
    monkeypatch.setattr(module, "Structure", lambda *given: built.append(1) or build(*given))
    space, box = workspace(PROJECTION % "x^2 + y^2")
    for high in 0.2, 0.4, 0.6:
        found = space.solve(x_between(box, -1, high), ANYWHERE)
        assert found.multipliers == pytest.approx([-2 * (2 - high)], rel=1e-5)
    assert len(built) == 1


def test_an_empty_box_costs_no_step():
    space, box = workspace(PROJECTION % "x^2 + y^2")
    found = space.solve(x_between(box, 1, 0), ANYWHERE)
    assert (found.stop, found.steps, found.x) == (Stop.INFEASIBLE, 0, None)


def test_a_variable_that_presolve_removes_may_be_bounded_later():
    space, box = workspace("{variables: {x: {}, y: {}}, minimize: x + y, constraints: [x*y == 4]}")
    assert space.solve(box, ANYWHERE).x == pytest.approx([2, 2], rel=1e-5)
    for x in 1, 8:
        part = x_between(box, x, 9) if x > 2 else x_between(box, 0, x)
        assert space.solve(part, ANYWHERE).x == pytest.approx([x, 4 / x], rel=1e-5)


def test_each_start_keeps_to_its_side_of_a_pole():
    space, box = workspace("{variables: {x: {lower: -9, upper: 9}}, minimize: x^2 + 1/(x - 0.1)^2}")
    right, left = (space.solve(box, np.array([start])).x[0] for start in (3.0, -3.0))
    for x in right, left:
        assert x * (x - 0.1) ** 3 == pytest.approx(1, rel=1e-5)
    assert left < 0 < right


def test_a_root_whose_argument_the_box_fixes_at_zero():
    space, box = workspace("""
variables: {b: {lower: 0, upper: 1}, x: {lower: 1, upper: 5}, y: {lower: 1, upper: 5}}
minimize: sqrt(b*x + b*y) + x + 4/x + y
""")
    found = space.solve(x_between(box, 0, 0), np.full(3, np.nan))
    assert found.x == pytest.approx([0, 2, 1], abs=1e-5)


def test_a_warm_start_through_functions_saves_steps():
    space, box = workspace(PROJECTION % "exp(x^2 + y^2)")
    cold = space.solve(box, ANYWHERE)
    warm = space.solve(box, cold.x, cold.multipliers)
    assert warm.x == pytest.approx([1, 1], abs=1e-5)
    assert warm.steps < cold.steps


def test_a_row_that_fixes_a_variable_is_priced_through_functions():
    space, box = workspace("""
variables: {b: {lower: 0, upper: 1}, x: {lower: 0}, y: {}}
minimize: y + 1/y - 3*log(2 + x) - exp(sin(x))
constraints: [x <= 5*b]
""")
    found = space.solve(x_between(box, 0, 0), np.full(3, np.nan))
    assert found.multipliers == pytest.approx([3 / 2 + 1])
