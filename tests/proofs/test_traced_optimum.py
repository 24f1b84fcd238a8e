"""Follows a known optimum through every reduction, cut and split, and fails where it is lost.

This is SCIP's debug solution. The search is given no point near the optimum, since its cutoff would
then rightly exclude it.
"""

import functools
from contextlib import suppress

import numpy as np
import pytest

from sgpsolve import solve
from sgpsolve.branch import search
from sgpsolve.branch.incumbent import Incumbent
from sgpsolve.branch.tree.branching import Brancher
from sgpsolve.relaxation.bounding import Relaxation
from sgpsolve.relaxation.graph import OBJECTIVE
from tests.proofs.drawn_models import drawn_model
from tests.proofs.test_enumeration import SEEDS

MOST_STEPS, SLACK = 60, 1e-7


class Finished(BaseException):
    pass


class Tracer:
    def __init__(self, drawn, patch):
        self.x, self.value, self.steps = drawn.best_point, drawn.costs.min(), 0
        margin, keep = 0.05 * (1 + abs(self.value)), Incumbent.keep
        patch.setattr(
            Incumbent,
            "keep",
            lambda own, p: bool(p) and p.value > self.value + margin and keep(own, p),
        )
        self._graphs = []
        patch.setattr(search, "reformulate", self._recording(search.reformulate))
        for name in ("restrict", "solve", "push"):
            patch.setattr(Relaxation, name, self._narrowing(getattr(Relaxation, name)))
        patch.setattr(Relaxation, "whole", self._whole(Relaxation.whole))
        patch.setattr(Brancher, "split", self._splitting(Brancher.split))

    def holds(self, graph, region, column=OBJECTIVE, low=-np.inf, high=np.inf):
        if not self._is_of_the_search(graph):
            return False
        point = graph.lift(self.x, self.value)
        slack = SLACK * (1 + np.abs(point))
        is_outside = (point < region.lower - slack) | (point > region.upper + slack)
        is_kept = low - slack[column] <= point[column] <= high + slack[column]
        return is_kept and not is_outside.any() and region.bound <= point[OBJECTIVE] + slack[0]

    def _is_of_the_search(self, graph):
        """A local solve relaxes models of its own, to prove a conflict."""
        return any(graph.variable_columns is own.variable_columns for own in self._graphs)

    def _recording(self, reformulate):
        def recorded(*arguments):
            self._graphs.append(reformulate(*arguments))
            return self._graphs[-1]

        return recorded

    def _whole(self, method):
        def traced(relaxation):
            region = method(relaxation)
            if self._is_of_the_search(relaxation.graph):
                assert self.holds(relaxation.graph, region), "the reformulation lost the optimum"
            return region

        return traced

    def _narrowing(self, method):
        @functools.wraps(method)
        def traced(relaxation, region, *arguments, **more):
            imposed = arguments if method.__name__ == "restrict" else ()
            held = self.holds(relaxation.graph, region, *imposed)
            answer = method(relaxation, region, *arguments, **more)
            assert self.holds(relaxation.graph, region) or not held, f"{method.__name__} lost it"
            self.steps += held
            if self.steps > MOST_STEPS:
                raise Finished
            return answer

        return traced

    def _splitting(self, method):
        def traced(brancher, region):
            graph = brancher._relaxation.graph
            held, parts = self.holds(graph, region), method(brancher, region)
            if held and parts is not None:
                assert any(self.holds(graph, *part[:4]) for part in parts), "a split lost it"
            return parts

        return traced


def trace(drawn, patch):
    tracer = Tracer(drawn, patch)
    with suppress(Finished):
        solve(drawn.problem, global_=True, time_limit=600)
    return tracer.steps


@pytest.mark.parametrize("seed", SEEDS)
def test_no_step_of_the_search_loses_the_optimum(seed, monkeypatch):
    drawn = drawn_model(seed)
    while not len(drawn.costs):
        drawn = drawn_model(seed := seed + 10**6)
    assert trace(drawn, monkeypatch) > 0


def test_the_trace_catches_a_step_that_is_wrong(monkeypatch):
    def overstated(relaxation, region, original=Relaxation._solve_once):
        has_solution = original(relaxation, region)
        region.bound += 1e3
        return has_solution

    monkeypatch.setattr(Relaxation, "_solve_once", overstated)
    with pytest.raises(AssertionError, match="solve lost it"):
        trace(drawn_model(0), monkeypatch)
