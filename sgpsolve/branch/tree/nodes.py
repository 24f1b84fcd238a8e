"""The tree of open boxes, and the work done at each."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable
from itertools import count

from sgpsolve.algebra.arrays import Floats
from sgpsolve.branch.heuristics import Heuristics
from sgpsolve.branch.incumbent import Incumbent
from sgpsolve.branch.tree.branching import Branch, Brancher, fractional
from sgpsolve.branch.tree.root import Root, variable_box
from sgpsolve.relaxation.bounding import Region, Relaxation
from sgpsolve.relaxation.graph import OBJECTIVE
from sgpsolve.relaxation.tightening import tighten

CUT_ROUNDS, FINAL_ROUNDS = 4, 50
"""At an ordinary node, and at one where nothing can be split and cuts alone must close the gap."""

MEMORY = 500e6
"""The bytes that open nodes may take. Beyond it the search goes depth first, and adds few more."""

NEIGHBOURHOOD_NODES, FIRST_NEIGHBOURHOOD = 40, 0.2
"""The size of a search around the best design, and the work within which easy trees end anyway."""

NEIGHBOURHOOD_TURNS = 4
"""In a shared search, one subtree in this many has such a search."""

LONGEST_WAIT = 20
"""After each search around the best design that finds nothing, the next waits longer: up to this
many times the work of one."""

TIGHTENING_SHARE = 0.05
"""Of the other work, what bound tightening may add while it gains nothing."""

REFUND = 0.85
"""Tightening that closes a box is forgiven this share of its work."""

LONGEST_TIGHTENING = 0.5
"""The most work at one node, which keeps the search responsive."""

NODE_WORK = 2e-4
"""What a node costs apart from its linear programs."""

PLUNGE = 0.3
"""A child is taken next, while its basis is fresh, if its bound is in this share of the gap."""


def whole(region: Region) -> Branch:
    return Branch(region, OBJECTIVE, -math.inf, math.inf, 0.0, 0.0)


class Tree:
    def __init__(self, root: Root, incumbent: Incumbent, turn: int = 0) -> None:
        """`turn` numbers the parts of a shared search, which vary their heuristics by it."""
        self.root, self._incumbent = root, incumbent
        self.relaxation = Relaxation(root.graph, incumbent.deadline)
        self._brancher = Brancher(self.relaxation, root.region)
        self._heuristics = Heuristics(self.relaxation, root.region, incumbent, turn)
        self.pseudocosts = self._brancher.pseudocosts
        self._nonlinear = root.graph.nonlinear
        self._heap: list[tuple[float, int, Branch]] = []
        self._stack: list[Branch] = []
        self._order = count()
        self._capacity = MEMORY / (1000 + 25 * len(root.graph.lower) + 10 * len(root.region.points))
        self._in_hand = math.inf
        self._tightening_credit = self._credited = 0.0
        self._next_neighbourhood = (
            FIRST_NEIGHBOURHOOD
            if len(root.graph.discrete) > 1 and turn % NEIGHBOURHOOD_TURNS == 0
            else math.inf
        )
        self._wait = 0.0
        self._last_solution: Floats | None = None
        self.nodes = 0
        self.stuck: Region | None = None
        """Of the boxes that could be neither closed nor split, the one with the least bound."""

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    @property
    def work(self) -> float:
        return self.relaxation.program.work + self._heuristics.work + NODE_WORK * self.nodes

    @property
    def objective_bound(self) -> float:
        """On the minimised objective, over every box that is not closed, at any instant."""
        bounds = [self._in_hand, *(branch.region.bound for branch in self._stack)]
        bounds += [entry[0] for entry in self._heap[:1]]
        least = min(*bounds, self.stuck.bound if self.stuck else math.inf)
        return least if least == math.inf else self.root.graph.scale.from_column(least)

    def add(self, branches: Iterable[Branch]) -> None:
        for branch in branches:
            heapq.heappush(self._heap, (branch.region.bound, -next(self._order), branch))

    def best_nodes(self, most: int) -> list[Branch]:
        return ([entry[2] for entry in heapq.nsmallest(most, self._heap)] + self._stack)[:most]

    def remove(self, branches: Iterable[Branch]) -> None:
        gone = set(map(id, branches))
        heap = [entry for entry in self._heap if id(entry[2]) not in gone]
        heapq.heapify(heap)
        self._heap, self._stack = heap, [b for b in self._stack if id(b) not in gone]

    def set_aside(self, region: Region | None) -> None:
        if region is not None and (self.stuck is None or region.bound < self.stuck.bound):
            self.stuck = region

    def search(self, work: float) -> None:
        """Search until this much work is done, the incumbent improves, or nodes or time run out."""
        stop, best = self.work + work, self._incumbent.best
        relaxation = self.relaxation
        relaxation.cutoff = self.root.graph.scale.to_column(self._incumbent.cutoff)
        while self and self.work < stop and self._incumbent.best is best and not relaxation.is_late:
            branch = self._stack[-1] if self._stack else self._heap[0][2]
            self._in_hand = branch.region.bound
            self._heuristics.bound = self._heap[0][0] if self._heap else self._in_hand
            _ = self._stack.pop() if self._stack else heapq.heappop(self._heap)
            if branch.region.bound < relaxation.cutoff:
                self._file(self._expand(branch))
            self._in_hand = math.inf
            if self.work > self._next_neighbourhood:
                self._search_neighbourhood()

    def _search_neighbourhood(self) -> None:
        """Search depth first, for designs alone. These boxes stay open in the tree."""
        began, best = self.work, self._incumbent.improvements
        region = self._heuristics.neighbourhood(self._last_solution)
        stack = [] if region is None else [whole(region)]
        stop = self.nodes + NEIGHBOURHOOD_NODES
        while stack and self.nodes < stop and not self.relaxation.is_late:
            stack += sorted(self._expand(stack.pop()), key=lambda child: -child.estimate)
        self._heuristics.resize_neighbourhood(was_exhausted=not stack)
        self._wait = (
            1.0 if self._incumbent.improvements > best else min(2 * self._wait + 2, LONGEST_WAIT)
        )
        self._next_neighbourhood = self.work + self._wait * max(self.work - began, 0.01)

    def _file(self, children: list[Branch]) -> None:
        for child in children:
            child.region.x = child.region.duals = None
        children.sort(key=lambda child: -child.estimate)
        if len(self._heap) > self._capacity:
            self._stack += children
        elif children and self._plunges(children[-1].region.bound):
            self._stack.append(children[-1])
            self.add(children[:-1])
        else:
            self.add(children)

    def _plunges(self, bound: float) -> bool:
        if not len(self.root.graph.discrete):
            return False
        least = self._heap[0][0] if self._heap else bound
        return not bound - least > PLUNGE * (self.relaxation.cutoff - least)

    def _expand(self, branch: Branch) -> list[Branch]:
        relaxation, brancher = self.relaxation, self._brancher
        self.nodes += 1
        region = relaxation.restrict(branch.region.copy(), branch.column, branch.low, branch.high)
        relaxation.solve(region, 1)
        if not (region.is_empty or region.is_cut_out or len(fractional(relaxation, region)[0])):
            relaxation.solve(region, CUT_ROUNDS - 1)  # otherwise the children make the cuts
        brancher.record(branch, region.bound)
        if not region.is_empty:
            self._last_solution = region.x
            self._heuristics.at_node(region)
            self._tighten(region)
        if region.bound >= relaxation.cutoff:
            return []
        children = brancher.split(region)
        if children is None:
            children = self._settle(region)
        return children

    def _settle(self, region: Region) -> list[Branch]:
        """Close or split a box whose solution violates only what is convex, or nothing."""
        relaxation = self.relaxation
        if region.x is not None and not region.is_cut_out:
            relaxation.solve(region, FINAL_ROUNDS, patience=5)
        if region.is_empty:
            return []
        children = self._brancher.split(region)
        if children is not None:
            return children
        self._heuristics.at_node(region, is_settled=True)
        if region.bound < relaxation.cutoff and self._incumbent.best and not region.is_cut_out:
            relaxation.seed(region, self._incumbent.best.x)
            relaxation.solve(region, FINAL_ROUNDS, patience=FINAL_ROUNDS)
        if region.bound >= relaxation.cutoff:
            return []
        children = self._brancher.split_widest(region)
        if children is None and not self._is_empty_in_the_model(region):
            self.set_aside(region)
        return children or []

    def _is_empty_in_the_model(self, region: Region) -> bool:
        """Propagate on the model itself, which sees an exact 0 where the graph has rounding."""
        incumbent = self._incumbent
        box = variable_box(self.root._replace(region=region), incumbent.instance.box)
        return incumbent.propagator.narrow(box, incumbent.cutoff, incumbent.deadline) is None

    def _tighten(self, region: Region) -> None:
        """Tighten bounds by linear programs, for as long as that pays for itself."""
        relaxation, columns = self.relaxation, self._nonlinear
        work = relaxation.program.work
        self._tightening_credit += TIGHTENING_SHARE * (work - self._credited)
        self._credited = work
        if (
            self._tightening_credit <= 0
            or not len(columns)
            or len(fractional(relaxation, region)[0])
        ):
            return
        before = region.bound
        shrinkage = tighten(relaxation, region, LONGEST_TIGHTENING)
        relaxation.solve(region, CUT_ROUNDS)
        gap = relaxation.cutoff - before
        self._credited = relaxation.program.work
        worth = min((region.bound - before) / gap, 1.0) if 0 < gap < math.inf else shrinkage
        self._tightening_credit -= (self._credited - work) * (1 - REFUND * worth)
