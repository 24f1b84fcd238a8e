"""Ways from a relaxation's solution to a feasible point, and how much effort each is given."""

from __future__ import annotations

import math
from time import perf_counter

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, marked
from sgpsolve.algebra.linear_program import LinearProgram
from sgpsolve.algebra.rows import LinearRows
from sgpsolve.branch.incumbent import Incumbent
from sgpsolve.branch.tree.branching import fractional
from sgpsolve.relaxation.bounding import Region, Relaxation
from sgpsolve.relaxation.graph import OBJECTIVE

DESCENT_SHARE, DIVING_SHARE = 0.1, 0.04
"""Of the linear programs' work, what local solves and dives may add while they find nothing."""

URGENCY = 5
"""Those shares are this much larger while there is no point, or little hope of a proof."""

WIDE_GAP, EARLY_WORK = 0.03, 0.5
"""There is little hope while the relative gap is wider than this after this much work."""

RADIUS = 3.0
"""A restart moves a logarithm by up to this, and another value by this many times its size."""

HELD_SHARE, HELD_STEP = 0.7, 0.05
"""The share of a design that its first neighbourhood holds, and how fast that share adapts."""

RESTARTS = 8
"""The most local solves at one node."""

MOST_DESIGNS = 20_000
"""The designs that are remembered as tried, which caps their memory."""

FIRST_MIP, MIP_WAITS = 0.4, (2.5, 6)
"""The work after which HiGHS's integer solver is first asked, and the factor by which that must
grow before it is asked again: the second after it has failed to improve a design."""

MIP_NODES = 200
"""Its first limit, which grows with the work: enough for its heuristics, and not for a proof."""

MIP_ROUNDS, MIP_TIME = 3, 0.15
"""A design that fails is cut off and another asked for, within this share of the time left."""


class Heuristics:
    def __init__(
        self, relaxation: Relaxation, root: Region, incumbent: Incumbent, turn: int = 0
    ) -> None:
        self._relaxation, self._incumbent, self._graph = relaxation, incumbent, relaxation.graph
        self._root = root
        self.bound = -math.inf
        """The search's, on the objective's column."""
        self._designs: dict[bytes, int] = {}
        self._random = np.random.default_rng(turn)
        self._descents = self._dives = turn
        self._diving_work = 0.0
        self._next_mip = FIRST_MIP if turn.bit_count() <= 1 else math.inf
        self._held_share = HELD_SHARE
        self._last_success = relaxation.program.work
        self._spent = 0.0
        self.work = 0.0
        """Beyond that of the linear programs."""

    def _is_due(self) -> bool:
        """Effort is counted from the last success, so each success renews the allowance."""
        is_stuck = self._incumbent.best is None or self._is_far_from_proof
        share = DESCENT_SHARE * (URGENCY if is_stuck else 1)
        earned = share * (self._relaxation.program.work - self._last_success)
        return self._spent <= earned

    @property
    def _is_far_from_proof(self) -> bool:
        """Then a better point is the likeliest gain."""
        cutoff = self._incumbent.cutoff
        gap = cutoff - self._graph.scale.from_column(self.bound)
        return self._relaxation.program.work > EARLY_WORK and gap > WIDE_GAP * abs(cutoff)

    def _note(self, improvements: int) -> None:
        if self._incumbent.improvements > improvements:
            self._last_success, self._spent = self._relaxation.program.work, 0.0
        self._relaxation.cutoff = self._graph.scale.to_column(self._incumbent.cutoff)

    def at_node(self, region: Region, is_settled: bool = False) -> None:
        """`is_settled`: nothing is left to branch on, so the point is feasible or nearly so."""
        if region.x is None or region.is_empty:
            return
        improvements, work = self._incumbent.improvements, self._relaxation.program.work
        before = self._incumbent.work
        if not len(fractional(self._relaxation, region)[0]):
            self._complete(region, is_settled)
        elif self._diving_work <= DIVING_SHARE * work * (1 if self._incumbent.best else URGENCY):
            self._dive(region)
            self._diving_work += self._relaxation.program.work - work
        if len(self._graph.discrete) and work > self._next_mip:
            self._solve_as_mip()
            has_failed = self._incumbent.best and self._incumbent.improvements == improvements
            self._next_mip = work * MIP_WAITS[bool(has_failed)]
        self.work += self._incumbent.work - before
        self._spent += self._incumbent.work - before
        self._note(improvements)

    def _complete(self, region: Region, is_urgent: bool) -> None:
        """Look for a point from a solution whose discrete columns are members."""
        assert region.x is not None
        incumbent, x = self._incumbent, self._graph.variables_at(region.x)
        if is_urgent or not incumbent.has_continuous:
            incumbent.try_point(x)
        if not incumbent.has_continuous:
            return
        design = np.round(region.x[self._graph.discrete], 4).tobytes()
        visits = self._designs.get(design, 0)
        is_new = bool(design) and not visits
        if not (self._is_due() or (is_new and is_urgent)):
            return
        self._designs[design] = visits + 1
        if len(self._designs) > MOST_DESIGNS:
            self._designs.clear()
        if design:
            region = self._with_design_held(region)
            if region.is_empty or region.x is None:
                return
            x = self._graph.variables_at(region.x)
        incumbent.descend(x)
        for _ in range(RESTARTS):
            if (visits or not design) and self._is_due() and not self._relaxation.is_late:
                self._restart(region)

    def _restart(self, region: Region) -> None:
        """Vertices of relaxations are much alike, and so are the optima that they lead to."""
        assert region.x is not None
        incumbent, graph = self._incumbent, self._graph
        self._descents += 1
        turn = self._descents % 4
        if turn == 0:  # an optimum may be too narrow to find from outside its box
            ends = graph.variables_at(region.lower), graph.variables_at(region.upper)
            box = incumbent.instance.box.narrowed(*map(incumbent.instance.box.clip, ends))
            incumbent.descend(graph.variables_at(region.x), box)
        elif turn == 2 or incumbent.best is None:
            incumbent.descend(graph.variables_at(self._jittered(region, region.x)))
        else:
            incumbent.descend(
                graph.variables_at(self._jittered(self._root, graph.lift(incumbent.best.x)))
            )

    def _with_design_held(self, region: Region) -> Region:
        """Solve a few linear programs, which can show that a local solve would be in vain."""
        assert region.x is not None
        relaxation, x, columns = self._relaxation, region.x, self._graph.discrete
        held, (members, _) = region.copy(), np.zeros((2, len(columns)))
        self._graph.members.bracket(
            columns, x[columns].clip(held.lower[columns], held.upper[columns]), members, _
        )
        for j, member in zip(columns.tolist(), members.tolist(), strict=True):
            if held.lower[j] < held.upper[j]:
                relaxation.restrict(held, j, member, member)
        relaxation.solve(held, 4)
        return held

    def _jittered(self, region: Region, x: Floats) -> Floats:
        """Some of the continuous columns moved toward a random point of the box."""
        random, count = self._random, len(x)
        radius = np.where(self._graph.logged, 1.0, 1 + np.abs(x)) * RADIUS
        is_narrow = region.upper - region.lower < 100 * radius
        lower = np.where(is_narrow, region.lower, np.maximum(region.lower, x - radius))
        upper = np.where(is_narrow, region.upper, np.minimum(region.upper, x + radius))
        moves = random.random(count) < random.choice([0.15, 0.4, 1.0])
        moves[self._graph.discrete] = False
        return np.where(moves, lower + random.random(count) * (upper - lower), x)

    def _dive(self, region: Region) -> None:
        """Round one column at a time and solve again, taking the other side after a dead end."""
        relaxation = self._relaxation
        self._dives += 1
        for _ in range(2 * len(self._graph.discrete) + 10):
            columns, below, above, shares = fractional(relaxation, region)
            if region.x is None or relaxation.is_late:
                return
            if not len(columns):
                self._complete(region, True)
                return
            # In turn: toward the nearest member, upward, and at random.
            distances = (
                np.minimum(shares, 1 - shares),
                1 - shares,
                self._random.random(len(shares)),
            )
            k = int(distances[self._dives % 3].argmin())
            sides = [(-math.inf, below[k]), (above[k], math.inf)]
            if shares[k] > (0.5, 0.0, self._random.random())[self._dives % 3]:
                sides.reverse()
            for low, high in sides:
                child = relaxation.restrict(region.copy(), columns[k], low, high)
                relaxation.solve(child, 1)
                if not child.is_empty:
                    break
            else:
                return
            region = child

    def neighbourhood(self, x: Floats | None) -> Region | None:
        """Return the root with most discrete columns held as in the best design.

        Those are freed first where the relaxation's solution x differs (RINS: Danna, Rothberg and
        Le Pape 2005).
        """
        relaxation, columns, best = self._relaxation, self._graph.discrete, self._incumbent.best
        if best is None:
            return None
        design, known = self._graph.lift(best.x), self._graph.variable_columns
        columns = known[np.isin(known, columns) | (self._graph.steps[known] > 0)]
        priority = self._random.random(len(columns))
        if x is not None:
            priority += 0.5 * (np.abs(x - design)[columns] > 0.1)
        region = relaxation.restrict(self._root.copy(), OBJECTIVE, -math.inf, math.inf)
        for j in columns[priority.argsort()[: int(self._held_share * len(columns))]].tolist():
            if not region.is_empty:
                held = relaxation.restrict(region.copy(), j, design[j], design[j])
                region = region if held.is_empty else held
        return region

    def resize_neighbourhood(self, was_exhausted: bool) -> None:
        """Larger after one that was searched to its end, and smaller otherwise."""
        share = self._held_share + (-HELD_STEP if was_exhausted else HELD_STEP)
        self._held_share = min(max(share, 2 * HELD_STEP), 1 - 2 * HELD_STEP)

    def _solve_as_mip(self) -> None:
        """Outer approximation: HiGHS chooses a design on the linear relaxation, with the cuts
        gathered so far, and a local solve completes it.
        """
        relaxation, graph = self._relaxation, self._graph
        region = relaxation.restrict(self._root.copy(), OBJECTIVE, -math.inf, math.inf)
        whole = marked(graph.discrete, len(graph.lower)) & ~graph.logged
        whole &= graph.steps == 1
        if region.is_empty or not whole.any():
            return
        if self._incumbent.best is not None:
            relaxation.seed(region, self._incumbent.best.x)
        envelopes, program = relaxation.envelopes, relaxation.program
        nodes = int(MIP_NODES * program.work / FIRST_MIP)
        stop = perf_counter() + MIP_TIME * (relaxation.deadline - perf_counter())
        for _ in range(MIP_ROUNDS):
            envelopes.attach(region.lower, region.upper, region.points)
            envelopes.write()
            x = _whole_solution(envelopes.rows, region, whole, nodes, stop)
            if x is None or self._incumbent.descend(graph.variables_at(x)) or perf_counter() > stop:
                return
            if not envelopes.separate(x, np.zeros(len(envelopes.rows.lower))):
                return


def _whole_solution(
    rows: LinearRows, region: Region, whole: Mask, nodes: int, deadline: float
) -> Floats | None:
    """Return the best point that HiGHS's own integer solver finds. It is a hint, and no proof."""
    settings = {"mip_max_nodes": nodes, "mip_rel_gap": 1e-3, "mip_pscost_minreliable": 0}
    program, costs = LinearProgram(deadline, settings), np.zeros(len(whole))
    costs[OBJECTIVE] = 1.0
    program.load(rows, costs, region.lower, region.upper, whole=whole)
    program.solve()
    return program.point()
