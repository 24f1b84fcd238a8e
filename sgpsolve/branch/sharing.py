"""Parts of a search that other processes can do. Everything here can be pickled."""

from __future__ import annotations

import pickle
from dataclasses import replace
from functools import lru_cache
from time import perf_counter
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.branch.incumbent import BestPoint, Incumbent
from sgpsolve.branch.tree.branching import Branch
from sgpsolve.branch.tree.nodes import Tree
from sgpsolve.relaxation.bounding import Region

SLICE = 0.5
"""The work in one subtree, in the units of Simplex.work: long beside the cost of sending."""


class Subtree(NamedTuple):
    number: int
    setting: bytes
    """The pickled instance and root, which a worker unpacks only once."""
    nodes: list[Branch]
    best: BestPoint | None
    seconds: float
    pseudocosts: Floats


class Explored(NamedTuple):
    nodes_done: int
    open_nodes: list[Branch]
    stuck: Region | None
    best: BestPoint | None
    pseudocosts: Floats
    """The observations that were added."""


def portable(branches: list[Branch]) -> list[Branch]:
    """Without their bases, which belong to one process. Siblings still share one region."""
    regions = {id(branch.region): bare(branch.region) for branch in branches}
    return [branch._replace(region=regions[id(branch.region)]) for branch in branches]


def bare(region: Region) -> Region:
    return replace(region, basis=None, x=None, duals=None)


_unpacked = lru_cache(maxsize=1)(pickle.loads)


def explore(subtree: Subtree) -> Explored:
    """Search the subtree for a while. Its nodes are all closed, or else come back in parts.

    The outcome depends on the subtree alone, and not on which worker has it.
    """
    instance, root = _unpacked(subtree.setting)
    with np.errstate(all="ignore"):
        incumbent = Incumbent(instance, perf_counter() + subtree.seconds)
        incumbent.keep(subtree.best)
        tree = Tree(root, incumbent, subtree.number + 1)
        tree.pseudocosts += subtree.pseudocosts
        tree.add(subtree.nodes)
        while tree and tree.work < SLICE and not tree.relaxation.is_late:
            tree.search(SLICE - tree.work)
    left, stuck = portable(tree.best_nodes(len(tree))), tree.stuck and bare(tree.stuck)
    return Explored(tree.nodes, left, stuck, incumbent.best, tree.pseudocosts - subtree.pseudocosts)
