"""Parts of a search that other processes can do. Everything here can be pickled."""

from __future__ import annotations

import pickle
from dataclasses import replace
from functools import lru_cache
from time import perf_counter
from typing import NamedTuple

import numpy as np

from sgpsolve.branch.branching import Branch
from sgpsolve.branch.incumbent import Incumbent, Point
from sgpsolve.branch.relaxation import Region
from sgpsolve.branch.tree import Tree

SLICE = 0.5
"""The work in one subtree, in the units of LinearProgram.work: long beside the cost of sending."""


class Subtree(NamedTuple):
    number: int
    setting: bytes
    """The pickled task and root, which a worker unpacks only once."""
    nodes: list[Branch]
    best: Point | None
    seconds: float


class Explored(NamedTuple):
    nodes_done: int
    open_nodes: list[Branch]
    stuck: Region | None
    best: Point | None


def portable(branches: list[Branch]) -> list[Branch]:
    """Without their bases, which belong to one process. Siblings still share one region."""
    regions = {id(branch.region): bare(branch.region) for branch in branches}
    return [branch._replace(region=regions[id(branch.region)]) for branch in branches]


def bare(region: Region) -> Region:
    return replace(region, basis=None, x=None, duals=None)


@lru_cache(maxsize=1)
def _workbench(setting: bytes) -> tuple[Tree, Incumbent]:
    """Kept between subtrees, with the pseudocosts that it has learned."""
    task, root = pickle.loads(setting)
    incumbent = Incumbent(task, 0.0)
    return Tree(root, incumbent), incumbent


def explore(subtree: Subtree) -> Explored:
    """Search the subtree for a while. Its nodes are all closed, or else come back in parts."""
    tree, incumbent = _workbench(subtree.setting)
    incumbent.deadline = tree.relaxation.program.deadline = perf_counter() + subtree.seconds
    incumbent.keep(subtree.best)
    tree.remove(tree.best_nodes(len(tree)))
    tree.add(subtree.nodes)
    nodes, stop = tree.nodes, tree.work + SLICE
    with np.errstate(all="ignore"):
        while tree and tree.work < stop and not tree.relaxation.is_late:
            tree.search(stop - tree.work)
    left = portable(tree.best_nodes(len(tree)))
    return Explored(tree.nodes - nodes, left, tree.stuck and bare(tree.stuck), incumbent.best)
