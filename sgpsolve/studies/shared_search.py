"""One global search on several workers, which take subtrees in turn and return what is left.

The tree stays in this process. A subtree that is out still counts in the bound, so the proof never
depends on a worker's coming back. Each subtree carries the incumbent, and answers are merged in
the order of lending, so the outcome does not depend on which worker is quickest.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from sgpsolve.branch.search import GlobalSearch
from sgpsolve.branch.sharing import Explored, Subtree, explore
from sgpsolve.core.result import Result, Status
from sgpsolve.studies.executor import Executor, ExecutorError, Task
from sgpsolve.studies.solve_task import GRACE_SECONDS

SLICES_ALONE = 4
"""Searched here while the workers start, which takes about as long."""
LONGEST_SILENCE = 0.25
"""The share of the remaining time after which a worker with a subtree counts as hung."""
MOST_LOSSES = 3
"""When more subtrees than this are lost for each worker, with none answered, sharing ends."""


@dataclass(frozen=True, eq=False)
class Part:
    """A subtree to explore. Without one, it only makes a worker start and load the code."""

    subtree: Subtree | None
    hard_limit: float | None = None

    def run(self) -> Explored | bool:
        return True if self.subtree is None else explore(self.subtree)

    def abandoned(self, status: Status, message: str) -> Result:
        return Result(status, message)


def share(executor: Executor, remark: Callable[[str], None], search: GlobalSearch) -> None:
    """Run the search to its end. Should the workers fail, it carries on in this process."""
    if not search.finished:
        search.advance()  # most searches end here, and no worker need start
    lender = _Lender(search, executor, remark)
    try:
        lender.run()
    except ExecutorError as error:
        remark(f"The search goes on in this process alone. {error}")
        lender.recall()
        search.run()


class _Lender:
    def __init__(
        self, search: GlobalSearch, executor: Executor, remark: Callable[[str], None]
    ) -> None:
        self._search, self._executor, self._remark = search, executor, remark
        self._lent: deque[tuple[Part, Subtree]] = deque()
        self._answers: dict[Task, object] = {}
        self._losses = 0

    def run(self) -> None:
        search = self._search
        for _ in range(0 if search.finished else self._executor.workers):
            self._executor.submit(Part(None))
        for _ in range(SLICES_ALONE):
            if not search.finished:
                search.advance()
        while not search.finished:
            if not self._lent and search.open_count < self._executor.workers:
                search.advance()
            else:
                self._lend()
                self._merge_oldest()

    def recall(self) -> None:
        while self._lent:
            self._take_back(self._lent.popleft())

    def _lend(self) -> None:
        """One more than there are workers, so that a quick one need not wait for the oldest."""
        search, wanted = self._search, self._executor.workers + 1
        while len(self._lent) < wanted and (subtree := search.lend(wanted - len(self._lent))):
            part = Part(subtree, LONGEST_SILENCE * search.seconds_left + GRACE_SECONDS)
            self._lent.append((part, subtree))
            self._executor.submit(part)

    def _merge_oldest(self) -> None:
        oldest, _ = self._lent[0]
        try:
            while oldest not in self._answers:
                task, answer = self._executor.next_result(max(self._search.seconds_left, 0.0))
                self._answers[task] = answer
        except TimeoutError:
            self.recall()
            return
        answer = self._answers[oldest]
        self._take_back(self._lent.popleft())
        self._losses = self._losses + 1 if isinstance(answer, Result) else 0
        if isinstance(answer, Result):
            if self._losses > MOST_LOSSES * self._executor.workers:
                raise ExecutorError(answer.message)
            self._remark(f"A part of the search was lost and will be done again. {answer.message}")

    def _take_back(self, loan: tuple[Part, Subtree]) -> None:
        part, subtree = loan
        answer = self._answers.pop(part, None)
        if isinstance(answer, Explored):
            self._search.merge(subtree, answer)
        else:
            self._search.put_back(subtree)
