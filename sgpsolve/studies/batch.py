"""Many independent jobs, with those already in a journal left out."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sgpsolve.core.result import Result
from sgpsolve.studies.executor import Executor, run_all
from sgpsolve.studies.job import Job
from sgpsolve.studies.journal import Journal


class Finished(NamedTuple):
    result: Result
    resumed: bool = False
    """Taken from the journal, not solved now."""


def solve_batch(
    jobs: Iterable[Job], executor: Executor, journal: Journal | None
) -> Iterator[Finished]:
    """Yield one result for each job, as soon as it is known."""
    resumed: deque[Result] = deque()

    def unsolved() -> Iterator[Job]:
        for job in jobs:
            earlier = journal.earlier_result(job) if journal else None
            if earlier is None:
                yield job
            else:
                resumed.append(earlier)

    for _, result in run_all(executor, unsolved()):
        yield Finished(result)
        while resumed:
            yield Finished(resumed.popleft(), resumed=True)
    yield from (Finished(result, resumed=True) for result in resumed)
