"""Bounds the objective over one box: by propagation, then linear programs with rounds of cuts."""

from __future__ import annotations

import math
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.algebra.linear_program import Answer, Basis
from sgpsolve.bounds.propagation.revision import Reviser
from sgpsolve.relaxation.envelopes import Envelopes
from sgpsolve.relaxation.graph import OBJECTIVE, Graph
from sgpsolve.relaxation.safe_bound import SafeBound
from sgpsolve.relaxation.simplex import Simplex

TANGENTS = 5
"""The slots for each convex side of a function. Two enclose an optimum; the rest save rounds."""

FEW_TANGENTS, LARGE = 3, 700
"""In a graph of this size, the pivots that more slots cost outweigh the rounds that they save."""

STALL = 0.05
"""Cutting stops when a round closes less than this share of what separates bound and cutoff."""

LIKELY_GAP = 0.02
"""Stands in for the relative gap until there is a cutoff."""

LARGEST_BOUND = 1e18
"""Bounds are not pushed further from 0 than this, where the linear program's infinity begins."""

TRIAL_BOX = 1e6
"""An unbounded program is solved within this distance of 0, only to find a point to cut off."""


@dataclass(slots=True)
class Region:
    """A box over the graph's columns, with what is known about it."""

    lower: Floats
    upper: Floats
    points: Floats
    """Where the estimators touch their functions."""
    bound: float = -math.inf
    """On the objective's column. Infinite if nothing in the box beats the cutoff."""
    basis: Basis | None = None
    x: Floats | None = None
    """The solution of the last linear program, if it had one."""
    duals: Floats | None = None
    is_cut_out: bool = False
    """No estimator cuts x off."""

    @property
    def is_empty(self) -> bool:
        return self.bound == math.inf

    def forget_solution(self) -> None:
        self.basis = self.x = self.duals = None

    def copy(self) -> Region:
        arrays = self.lower.copy(), self.upper.copy(), self.points.copy()
        return Region(*arrays, self.bound, self.basis)


class Relaxation:
    """Each method narrows a region in place and raises its bound."""

    def __init__(self, graph: Graph, deadline: float) -> None:
        self.program, self.deadline = Simplex(len(graph.lower), deadline), deadline
        self.cutoff = math.inf
        """Points whose objective column is above this are of no interest."""
        self.adopt(graph)

    def adopt(self, graph: Graph) -> None:
        """Change to a graph that differs only in its rows."""
        self.graph = graph
        self._last_basis: Basis | None = None
        """For a region that came from another process without its own."""
        self._reviser = Reviser(graph.network(), LARGEST_BOUND)
        self._store = self._reviser.store
        self.envelopes = Envelopes(graph, TANGENTS if graph.size < LARGE else FEW_TANGENTS)
        self._safe = SafeBound(self.envelopes.rows, len(graph.lower), graph.noise)
        self.program.use_rows(self.envelopes.rows)

    def seed(self, region: Region, x: Floats) -> None:
        """Make the estimators tight at these values of the model's variables."""
        self.envelopes.attach(region.lower, region.upper, region.points)
        self.envelopes.seed(self.graph.lift(x))

    @property
    def is_late(self) -> bool:
        return perf_counter() > self.deadline

    def whole(self) -> Region:
        graph = self.graph
        region = Region(graph.lower.copy(), graph.upper.copy(), self.envelopes.blank_points())
        self._store.attach(region.lower, region.upper)
        self._settle(region, self._store.settle_all() and self._reviser.run_all(self.deadline))
        return self.restrict(region, OBJECTIVE, -math.inf, math.inf)

    def restrict(self, region: Region, column: int, low: float, high: float) -> Region:
        """Impose these bounds and the cutoff, and propagate them."""
        self._store.attach(region.lower, region.upper)
        holds = (
            region.bound < self.cutoff
            and self._store.narrow(OBJECTIVE, -math.inf, self.cutoff)
            and self._reviser.restrict(column, low, high)
        )
        self._settle(region, holds)
        return region

    def _settle(self, region: Region, holds: bool) -> None:
        bound = max(region.bound, region.lower[OBJECTIVE])
        region.bound = float(bound) if holds and bound < self.cutoff else math.inf

    def solve(self, region: Region, rounds: int, patience: int = 1) -> None:
        """Stop early after `patience` rounds in a row that gain little."""
        self._store.attach(region.lower, region.upper)
        self.envelopes.attach(region.lower, region.upper, region.points)
        stalls = 0
        for done in range(rounds):
            before, moves = region.bound, self._store.moves
            if region.is_empty or not self._solve_once(region):
                return
            assert region.x is not None and region.duals is not None
            region.is_cut_out = not self.envelopes.separate(region.x, region.duals)
            if (region.is_cut_out and moves == self._store.moves) or self.is_late:
                return
            stalls = stalls + 1 if done and self._has_stalled(before, region.bound) else 0
            if stalls >= patience:
                return

    def _has_stalled(self, before: float, after: float) -> bool:
        if before == -math.inf:
            return False
        gap = self.cutoff - before if self.cutoff < math.inf else LIKELY_GAP * abs(after)
        return after - before <= STALL * gap

    def _cost(self) -> float:
        """Brings a small objective up to where the solver's absolute tolerances mean something."""
        size = abs(self.cutoff) if self.cutoff < math.inf and not self.graph.scale.sign else 1.0
        return 1 / min(max(size, 1e-3), 1.0)

    def _solve_once(self, region: Region) -> bool:
        """Solve one linear program. Tell whether it leaves the region a solution, and not empty."""
        program, cost = self.program, self._cost()
        self.envelopes.write()
        basis = self._last_basis if region.basis is None else region.basis
        answer = self._run(region, cost, basis)
        if answer is not Answer.SOLVED and not region.is_empty and basis is not None:
            answer = self._run(region, cost, None)
        if answer is not Answer.SOLVED:
            return False
        region.x, region.duals = program.solution()
        region.basis = self._last_basis = program.basis()
        bound = self._safe.compute(OBJECTIVE, cost, region.duals, region.lower, region.upper) / cost
        region.bound = max(region.bound, self.graph.members.above(OBJECTIVE, bound))
        limit = cost * region.upper[OBJECTIVE]
        holds = bound < self.cutoff and self._safe.tighten(limit, self._store)
        self._settle(region, holds and self._reviser.run())
        return not region.is_empty

    def _run(self, region: Region, cost: float, basis: Basis | None) -> Answer:
        """Empties the region if the solver's reason for giving no solution can be verified."""
        program = self.program
        # The objective's own bounds would only make the program degenerate.
        lower, upper = region.lower.copy(), region.upper.copy()
        lower[OBJECTIVE] = self.graph.lower[OBJECTIVE] if self.graph.scale.sign else -math.inf
        upper[OBJECTIVE] = math.inf
        program.begin(lower, upper, cost, basis, cost * self.cutoff)
        answer = program.solve()
        if answer is Answer.UNBOUNDED:
            lower[1:] = np.maximum(lower, np.minimum(upper, 0.0) - TRIAL_BOX)[1:]
            upper[1:] = np.minimum(upper, np.maximum(lower, 0.0) + TRIAL_BOX)[1:]
            program.set_box(lower, upper)
            answer = program.solve()
        if answer is Answer.INFEASIBLE and not self._is_shown_empty(region):
            answer = program.solve_loosely()
            if answer is Answer.INFEASIBLE:
                self._is_shown_empty(region)
        if answer is Answer.BEYOND_LIMIT:
            duals = program.solution()[1]
            bound = self._safe.compute(OBJECTIVE, cost, duals, region.lower, region.upper)
            if bound >= cost * self.cutoff:
                region.bound = math.inf
            else:
                program.set_limit(math.inf)
                answer = program.solve()
        return answer

    def _is_shown_empty(self, region: Region) -> bool:
        """Empty the region if the solver's ray proves that no point of it satisfies the rows."""
        ray = self.program.ray()
        if (
            ray is not None
            and self._safe.compute(OBJECTIVE, 0.0, ray, region.lower, region.upper) > 0
        ):
            region.bound = math.inf
        return region.is_empty

    def begin_pushing(self, region: Region) -> None:
        """Load the region's linear program, with the cutoff, for a series of calls to `push`."""
        self._store.attach(region.lower, region.upper)
        self.envelopes.attach(region.lower, region.upper, region.points)
        self.envelopes.write()
        self.program.begin(region.lower, region.upper, 1.0, region.basis, math.inf)

    def push(self, region: Region, column: int, cost: float) -> Floats | None:
        """Bound the column by minimising `cost` times it. Gives the solution, if there is one."""
        program, store = self.program, self._store
        program.aim(column, cost)
        answer = program.solve()
        if answer is Answer.INFEASIBLE:
            self._is_shown_empty(region)
        if answer is not Answer.SOLVED:
            return None
        x, duals = program.solution()
        end = self._safe.compute(column, cost, duals, region.lower, region.upper)
        moves = store.moves
        low, high = (end, math.inf) if cost > 0 else (-math.inf, -end)
        self._settle(region, store.narrow(column, low, high) and self._reviser.run())
        if store.moves > moves and not region.is_empty:
            program.set_box(region.lower, region.upper)
        return x
