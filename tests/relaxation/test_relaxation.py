import math

import numpy as np
import pytest

from sgpsolve.algebra.rows import LinearRows
from sgpsolve.core.allowance import Allowance
from sgpsolve.relaxation.bounding import Relaxation
from sgpsolve.relaxation.graph import OBJECTIVE
from sgpsolve.relaxation.reformulation import Space, reformulate
from sgpsolve.relaxation.safe_bound import SafeBound
from sgpsolve.relaxation.tightening import tighten
from tests.branch.random_models import random_model

CASES = [(seed, space) for seed in range(20) for space in Space if seed % 2 or space is Space.PLAIN]


@pytest.fixture(autouse=True)
def _quiet():
    with np.errstate(all="ignore"):
        yield


def relaxed(problem, box, space, cutoff):
    graph = reformulate(problem.model, box, None, space, Allowance.none(1), np.ones(2), cutoff)
    relaxation = Relaxation(graph, math.inf)
    relaxation.cutoff = graph.scale.to_column(cutoff)
    region = relaxation.whole()
    relaxation.solve(region, 8)
    return relaxation, region


@pytest.mark.parametrize(("seed", "space"), CASES)
def test_no_feasible_point_is_cut_off_and_the_gap_vanishes_with_the_box(seed, space):
    problem, points, costs = random_model(seed)
    cutoff = float(np.quantile(costs, 0.3))
    relaxation, region = relaxed(problem, problem.box, space, cutoff)
    graph = relaxation.graph
    tighten(relaxation, region, math.inf)
    relaxation.solve(region, 3)
    assert graph.scale.from_column(region.bound) <= costs.min()
    better = points[costs < cutoff]
    for x in better[:: len(better) // 20]:
        columns = graph.lift(x)
        margin = 1e-9 * (1 + abs(columns))
        assert not ((columns < region.lower - margin) | (columns > region.upper + margin)).any()

    x, cost = better[len(better) // 2], costs[costs < cutoff][len(better) // 2]
    tiny = problem.box.narrowed(x - 1e-6, x + 1e-6)
    relaxation, region = relaxed(problem, tiny, space, cost + 1e-3)
    assert cost - 1e-3 <= relaxation.graph.scale.from_column(region.bound) <= cost + 1e-12


def test_the_bound_holds_for_any_duals():
    """min t where t >= x + y and x + 2y >= 2, in the unit box, is 1."""
    rows = LinearRows.of(
        [({0: 1.0, 1: -1.0, 2: -1.0}, 0.0, np.inf), ({1: 1.0, 2: 2.0}, 2.0, np.inf)]
    )
    safe, box = SafeBound(rows, 3, 0.0), (np.zeros(3), np.array([5.0, 1.0, 1.0]))
    exact = np.array([1.0, 0.5])
    assert 1 - 1e-12 < safe.compute(OBJECTIVE, 1.0, exact, *box) <= 1
    for error in np.random.default_rng(0).normal(size=(50, 2)):
        assert safe.compute(OBJECTIVE, 1.0, exact + error, *box) <= 1


def test_a_slight_slope_toward_a_missing_bound_leaves_no_bound():
    """t >= -1e-10·x falls without end, though an LP solver's tolerance would call 0 optimal."""
    safe = SafeBound(LinearRows.of([({0: 1.0, 1: 1e-10}, 0.0, np.inf)]), 2, 0.0)
    box = np.array([-np.inf, 0.0]), np.full(2, np.inf)
    assert safe.compute(OBJECTIVE, 1.0, np.ones(1), *box) == -np.inf
