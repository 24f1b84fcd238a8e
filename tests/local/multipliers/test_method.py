import numpy as np
import pytest

from sgpsolve.core.options import Options
from sgpsolve.local.multipliers.accuracy import subproblem_accuracy
from sgpsolve.local.multipliers.method import MOST_REJECTIONS, method_of_multipliers
from sgpsolve.local.multipliers.schemes import LARGEST_PENALTY
from sgpsolve.local.protocol import Stop, Subproblem


def subproblem(stop=Stop.PROGRESS, violation=1.0):
    one = np.ones(1)
    return Subproblem(stop, one, one, 0.0, violation, 3 * one, one / 2, 0.0, 1, 1)


class Repeating:
    """An engine that always hands back the same subproblem, and records what it was asked."""

    def __init__(self, stop):
        self.stop, self.calls = stop, []

    def first_multipliers(self):
        return np.array([10.0])

    def minimize(self, multipliers, penalty, accuracy):
        self.calls.append((multipliers[0], penalty))
        return subproblem(self.stop)


def run(stop, accepted=True, **settings):
    engine = Repeating(stop)
    last = method_of_multipliers(engine, Options(**settings), lambda _: accepted, lambda *_: None)
    return last.stop, engine.calls


def test_the_step_is_2k_times_the_weighted_residual():
    stop, calls = run(Stop.PROGRESS, max_iterations=3)
    assert (stop, calls) == (Stop.ITERATION_LIMIT, [(10, 1), (13, 4), (25, 16)])


def test_k_has_a_cap():
    assert run(Stop.PROGRESS, max_iterations=60)[1][-1][1] == LARGEST_PENALTY


def test_convergence_needs_the_check_to_agree():
    assert run(Stop.CONVERGED) == (Stop.CONVERGED, [(10, 1)])
    stop, calls = run(Stop.CONVERGED, accepted=False)
    assert (stop, len(calls)) == (Stop.STALLED, MOST_REJECTIONS)


@pytest.mark.parametrize("stop", [Stop.INFEASIBLE, Stop.DIVERGED, Stop.STALLED, Stop.TIME_LIMIT])
def test_an_engine_that_gives_up_is_not_called_again(stop):
    assert run(stop) == (stop, [(10, 1)])


@pytest.mark.parametrize(
    ("violations", "expected"),
    [
        ([], 1e-2),
        ([5], 1e-2),
        ([0.05], 1e-3),
        ([5, 5], 1e-3),
        ([5e-3], 1e-4),
        ([5e-5], 1e-6),
        ([1e-12], 1e-8),
        ([1e-12, 5], 1e-3),
    ],
)
def test_the_inexact_minimisation_rule(violations, expected):
    solved = [subproblem(violation=violation) for violation in violations]
    assert subproblem_accuracy(solved) == pytest.approx(expected)
