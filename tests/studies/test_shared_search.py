"""A global search whose subtrees go to workers, against enumeration."""

import pickle
from contextlib import closing
from itertools import product

import numpy as np
import pytest

from sgpsolve.branch import search, sharing
from sgpsolve.core.options import Options
from sgpsolve.studies import shared_search
from sgpsolve.studies.executor import ExecutorError, InlineExecutor
from sgpsolve.studies.job import Job
from sgpsolve.studies.pool import ProcessPool
from sgpsolve.studies.solve_task import Observers, SolveTask
from sgpsolve.studies.sources import Source

# Share out nine items evenly by two measures. Fractions could do it exactly, so it takes a tree.
WEIGHTS = np.array([[49, 97, 53, 5, 33, 65, 62, 51, 38], [61, 45, 74, 27, 64, 17, 36, 17, 96]])
SPLIT = f"""\
constants: {{weight: {WEIGHTS.tolist()}}}
variables:
  x[1..9]: {{binary: true}}
minimize: 1 + sum(sum(weight[i, j]*(x[j] - 0.5) for j in 1..9)^2 for i in 1..2)
"""
LEAST = min(1 + ((WEIGHTS @ signs) ** 2).sum() for signs in product([-0.5, 0.5], repeat=9))


@pytest.fixture(autouse=True)
def short_slices(monkeypatch):
    monkeypatch.setattr(search, "SLICE", 1e-9)
    monkeypatch.setattr(search, "RACE_STAGES", [1e-9])
    monkeypatch.setattr(sharing, "SLICE", 0.005)
    monkeypatch.setattr(shared_search, "SLICES_ALONE", 0)


class Workers:
    """Two workers in this process. `fate` is told of each subtree, and may lose it or raise."""

    workers = 2

    def __init__(self, fate):
        self._fate, self._queue, self.subtrees = fate, InlineExecutor(), 0
        self.submit = self._queue.submit

    def next_result(self, seconds):
        task, answer = self._queue.next_result()
        self.subtrees += task.subtree is not None
        if task.subtree is not None and self._fate(self.subtrees) == "lost":
            return task, task.abandoned("failed", "The worker died.")
        return task, pickle.loads(pickle.dumps(answer))


def solved_by(executor):
    remarks = []
    task = SolveTask(Source("split.yaml", SPLIT.encode()), Options(global_=True, time_limit=600))
    result = Job(task).run(executor, Observers(on_remark=remarks.append))
    assert (result.status, result.global_) == ("optimal", True)
    assert result.bound <= LEAST + 1e-9
    assert result.objective == pytest.approx(LEAST, rel=1e-4)
    return remarks


def test_a_lost_subtree_is_searched_again(monkeypatch):
    lent, returned = [], []
    lend, merge = search.GlobalSearch.lend, search.GlobalSearch.merge

    def boxes(subtree):
        return {pickle.dumps(node) for node in subtree.nodes}

    def watched_lend(self, shares):
        subtree = lend(self, shares)
        lent.extend([boxes(subtree)] if subtree else [])
        return subtree

    def watched_merge(self, subtree, explored):
        returned.append(boxes(subtree))
        merge(self, subtree, explored)

    monkeypatch.setattr(search.GlobalSearch, "lend", watched_lend)
    monkeypatch.setattr(search.GlobalSearch, "merge", watched_merge)
    (remark,) = solved_by(Workers(lambda number: number == 1 and "lost"))
    assert "will be done again" in remark
    assert lent[0] <= set().union(*returned)


def test_if_every_subtree_is_lost_the_search_ends_in_this_process():
    assert "in this process alone" in solved_by(Workers(lambda _: "lost"))[-1]


def test_so_it_does_if_the_scheduler_goes():
    def fate(number):
        if number == 2:
            raise ExecutorError("It has gone.")

    assert solved_by(Workers(fate)) == ["The search goes on in this process alone. It has gone."]


def test_a_worker_process_that_is_killed_costs_nothing_of_the_proof():
    class KillsOnce(ProcessPool):
        killed = False

        def submit(self, task):
            if task.subtree is not None:  # or the doomed worker would spend a second on imports
                super().submit(task)
                if not self.killed:
                    self._running[0].process.kill()
                    self.killed = True

    with closing(KillsOnce(1)) as pool:
        (remark,) = solved_by(pool)
    assert "will be done again. The worker process" in remark
