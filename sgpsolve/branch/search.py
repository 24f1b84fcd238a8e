"""One global search: its tree, its incumbent and its bound, which can be read at any time."""

from __future__ import annotations

import math
import pickle
from collections.abc import Callable
from functools import cached_property
from itertools import count
from time import perf_counter

from sgpsolve.branch.incumbent import Incumbent
from sgpsolve.branch.sharing import Explored, Subtree, bare, portable
from sgpsolve.branch.tree.branching import Branch
from sgpsolve.branch.tree.nodes import Tree, whole
from sgpsolve.branch.tree.root import Root, prepare, propagated_box, variable_box
from sgpsolve.core.box import Box
from sgpsolve.core.instance import Instance
from sgpsolve.core.result import SearchProgress
from sgpsolve.relaxation.audit import holds_point, misstated_rows
from sgpsolve.relaxation.bounding import Region
from sgpsolve.relaxation.graph import Graph
from sgpsolve.relaxation.reformulation import Space, reformulate, suitable_spaces

SLICE = 0.2
"""The work between two reports of progress, in the units of Simplex.work."""

RACE_STAGES = (0.1, 0.3, 0.7)
"""The work that each rival tree has had when they are compared."""

LEAD = 2.0
"""A tree whose gap is this many times another's drops out."""

PATIENCE = 15
"""The slices without a better point after which a search that can prove nothing gives up."""

RUNAWAY = 1e3
"""With no bound, the search pauses at its first point and whenever the objective has grown by
this factor, so that a ray can be looked for."""

MOST_LENT = 30
"""The nodes in one subtree. They travel without a basis, so most of a worker's nodes should be
their descendants."""

LONGEST_HISTORY = 400
"""The moments kept for the plot. Beyond it, every other one is dropped but for the earliest."""


class GlobalSearch:
    def __init__(
        self,
        instance: Instance,
        began: float,
        deadline: float,
        on_progress: Callable[[SearchProgress], None] | None = None,
    ) -> None:
        self.incumbent = Incumbent(instance, deadline)
        self.history: list[SearchProgress] = []
        self._began, self._on_progress = began, on_progress
        self._tree: Tree | None = None
        self._proved = self._highest_bound = -math.inf
        self._graphs: list[tuple[Graph, Box, float]] = []
        """Each as it was built, with the box and the cutoff that it was built for."""
        self._next_pause = math.inf
        self.fault: str | None = None
        """A clause on why the relaxations cannot be trusted. The search then proves nothing."""
        self._other_nodes = self._idle = self._improvements = 0
        self._lent: dict[int, list[Branch]] = {}
        self._numbers = count()

    def start(self) -> None:
        """Begin a tree in each space that suits the model, and keep the one that gains most.

        The bound at the root says little about that, so the trees are raced for a short while.
        """
        self.report()
        instance, trees = self.incumbent.instance, list[Tree]()
        box = propagated_box(self.incumbent)
        while True:
            tried = [tree.root.space for tree in trees]
            spaces = suitable_spaces(instance.model, box, self.incumbent.cutoff)
            spaces = [space for space in spaces if space not in tried]
            if not spaces:
                break
            trees.append(self._plant(box, spaces[0]))
            box = variable_box(trees[-1].root, box)
            if len(spaces) > 1:
                self._race(trees[-1], RACE_STAGES[0])
            if self._is_over:
                return
        for work in RACE_STAGES:
            if len(trees) > 1:
                gaps = [max(self._race(tree, work), 0.0) for tree in trees]
                trees = [
                    t for t, gap in zip(trees, gaps, strict=True) if not gap > LEAD * min(gaps)
                ]
        self._switch_to(max(trees, key=lambda tree: tree.objective_bound))

    def _plant(self, box: Box, space: Space) -> Tree:
        incumbent, (model, _, domains, _) = self.incumbent, self.incumbent.instance
        sizes, cutoff = incumbent.sizes, incumbent.cutoff
        graph = reformulate(model, box, domains, space, incumbent.allowance, sizes, cutoff)
        self._graphs.append((graph, box, cutoff))
        if (misstated := misstated_rows(graph, model, box, domains, sizes)).any():
            name = ["the objective", *model.constraint_names][int(misstated.argmax())]
            self.distrust(f"its relaxation of {name} disagrees with the model")
        root = prepare(incumbent, graph, space, self._raise_bound)
        tree = Tree(root, self.incumbent)
        tree.add([] if root.region.is_empty else [whole(root.region)])
        self._other_nodes += root.region.is_empty
        self._switch_to(tree)
        return tree

    def distrust(self, fault: str) -> None:
        self.fault = self.fault or fault
        self.history = [moment._replace(bound=None) for moment in self.history]

    def audit_best(self) -> None:
        """Distrust the search if its best point beats a bound, or lies outside a relaxation."""
        if (best := self.incumbent.best) is None:
            return
        if best.value < self._highest_bound - self.incumbent.allowed_gap(best.value):
            self.distrust("a feasible point beats its bound")
        if not all(holds_point(*built, best.x, best.value) for built in self._graphs):
            self.distrust("a feasible point lies outside its relaxation")

    def _switch_to(self, tree: Tree) -> None:
        self._other_nodes, self._tree = self.nodes - tree.nodes, tree
        vars(self).pop("_setting", None)

    def _race(self, tree: Tree, work: float) -> float:
        """Search until the tree has had this much work in all. Gives the gap that it leaves."""
        self._switch_to(tree)
        while tree and tree.work < work and not self._is_over:
            tree.search(work - tree.work)
            self._raise_bound(tree.objective_bound)
        is_hopeless = not (tree and tree.root.graph.scale.suits(self.incumbent.cutoff))
        return math.inf if is_hopeless else self.incumbent.cutoff - tree.objective_bound

    @property
    def _is_over(self) -> bool:
        return self._proved >= self.incumbent.cutoff or self.seconds_left <= 0

    @property
    def nodes(self) -> int:
        return self._other_nodes + (0 if self._tree is None else self._tree.nodes)

    @property
    def bound(self) -> float:
        """No point has a lower minimised objective. It is infinite if there is no point at all."""
        return -math.inf if self.fault else min(self._proved, self.incumbent.cutoff)

    @property
    def open_count(self) -> int:
        return 0 if self._tree is None else len(self._tree)

    @property
    def seconds_left(self) -> float:
        return self.incumbent.deadline - perf_counter()

    @property
    def finished(self) -> bool:
        is_exhausted = not (self.open_count or self._lent)
        return self._is_over or self._is_futile or is_exhausted or self.is_paused

    @property
    def is_paused(self) -> bool:
        best = self.incumbent.best
        return self._proved == -math.inf and best is not None and best.value < self._next_pause

    def resume(self) -> None:
        if self.is_paused and (best := self.incumbent.best) is not None:
            self._next_pause = best.value - RUNAWAY * max(abs(best.value), best.size)

    @property
    def _is_futile(self) -> bool:
        """No bound can ever be proved, and better points have stopped coming."""
        stuck = None if self._tree is None else self._tree.stuck
        has_no_bound = self.fault is not None or (stuck is not None and stuck.bound == -math.inf)
        return has_no_bound and self._idle >= PATIENCE

    @property
    def unsettled(self) -> tuple[Root, Region] | None:
        """The box that holds the bound down."""
        if self._tree is None:
            return None
        regions = [branch.region for branch in self._tree.best_nodes(1)] + [self._tree.stuck]
        least = min(filter(None, regions), key=lambda region: region.bound, default=None)
        return self._tree.root, least or self._tree.root.region

    def run(self) -> None:
        while not self.finished:
            self.advance()

    def advance(self) -> None:
        """Search for a moment in this process."""
        assert self._tree is not None
        self._tree.search(SLICE)
        self._update()

    def lend(self, shares: int) -> Subtree | None:
        """One in every `shares` of the best open nodes. They count in the bound until merged."""
        assert self._tree is not None
        nodes = self._tree.best_nodes(MOST_LENT * shares)[::shares]
        if not nodes:
            return None
        number = next(self._numbers)
        self._lent[number] = nodes
        self._tree.remove(nodes)
        best, learned = self.incumbent.best, self._tree.pseudocosts.copy()
        return Subtree(number, self._setting, portable(nodes), best, self.seconds_left, learned)

    def merge(self, subtree: Subtree, explored: Explored) -> None:
        assert self._tree is not None
        self.incumbent.keep(explored.best)
        if subtree.number in self._lent:
            self._tree.add(explored.open_nodes)
            self._tree.set_aside(explored.stuck)
            self._tree.pseudocosts += explored.pseudocosts
            self._other_nodes += explored.nodes_done
            del self._lent[subtree.number]
        self._update()

    def put_back(self, subtree: Subtree) -> None:
        """Open a subtree's nodes again, after its worker was lost."""
        assert self._tree is not None
        self._tree.add(self._lent.get(subtree.number, []))
        self._lent.pop(subtree.number, None)

    @cached_property
    def _setting(self) -> bytes:
        assert self._tree is not None
        root = self._tree.root
        return pickle.dumps((self.incumbent.instance, root._replace(region=bare(root.region))))

    def _update(self) -> None:
        assert self._tree is not None
        self._idle = self._idle + 1 if self.incumbent.improvements == self._improvements else 0
        self._improvements = self.incumbent.improvements
        lent = (branch.region.bound for nodes in self._lent.values() for branch in nodes)
        scale = self._tree.root.graph.scale
        self._raise_bound(min([self._tree.objective_bound, *map(scale.from_column, lent)]))
        if not (self.finished or scale.suits(self.incumbent.cutoff)):
            self._lent.clear()  # the objective has changed sign, which takes a new graph
            self.start()

    def _raise_bound(self, bound: float) -> None:
        self._proved = max(self._proved, bound)
        self._highest_bound = max(self._highest_bound, self.bound)
        self.report()

    def report(self) -> None:
        sense, best = self.incumbent.instance.model.sense, self.incumbent.best
        now = SearchProgress(
            perf_counter() - self._began,
            self.nodes,
            None if best is None else sense * best.value,
            sense * self.bound if math.isfinite(self.bound) else None,
        )
        history = self.history
        if len(history) > 1 and history[-1][2:] == history[-2][2:]:
            history.pop()  # it only marked the time
        history.append(now)
        if len(history) > LONGEST_HISTORY:
            del history[LONGEST_HISTORY // 4 : -1 : 2]
        if self._on_progress is not None:
            self._on_progress(now)
