"""What standard error shows while one file is solved."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sgpsolve.cli.terminal import Terminal
from sgpsolve.core.result import HistoryEntry, Result, SearchProgress
from sgpsolve.report.layout import number
from sgpsolve.report.solution import ITERATION_HEADER, iteration_line, start_line
from sgpsolve.studies.job import Job
from sgpsolve.studies.solve_task import Observers

SECONDS_BETWEEN_LINES = 2.0
"""Under --verbose a search gets a line for each better point, and otherwise this seldom."""


class LiveView:
    def __init__(self, terminal: Terminal, verbose: bool) -> None:
        self._terminal, self._verbose = terminal, verbose
        self.ended_starts: list[Result] = []
        self.latest: SearchProgress | None = None
        self._logged = SearchProgress(-math.inf, 0, None, None)
        self._iterations = 0
        self._advance: Callable[[], None] = lambda: None
        self._show: Callable[[str], None] = lambda _: None

    @contextmanager
    def watching(self, job: Job) -> Iterator[Observers]:
        """A global search gets a line of figures, and a search from several starts a bar."""
        observers = Observers(None, self._note_start, self._note_progress, self._terminal.remark)
        if job.solve.is_search():
            with self._terminal.status_line() as self._show:
                yield observers
        else:
            with self._terminal.progress(job.starts) as self._advance:
                yield observers._replace(
                    on_iteration=self._log_iteration if self._verbose else None
                )

    def _log_iteration(self, entry: HistoryEntry) -> None:
        header = [] if self._iterations else [ITERATION_HEADER]
        self._iterations += not entry.polishing
        self._terminal.err(*header, iteration_line(self._iterations, entry))

    def _note_start(self, start: int, result: Result) -> None:
        self.ended_starts.append(result)
        self._advance()
        self._show(f"{len(self.ended_starts)} starts tried")
        if self._verbose:
            self._terminal.err(start_line(start, result))

    def _note_progress(self, now: SearchProgress) -> None:
        self.latest = now
        self._show(search_line(now))
        is_due = now.seconds >= self._logged.seconds + SECONDS_BETWEEN_LINES
        if self._verbose and (is_due or now.best != self._logged.best):
            self._logged = now
            self._terminal.err(f"{now.seconds:6.1f} s  {search_line(now)}")


def search_line(now: SearchProgress) -> str:
    from sgpsolve.branch.gap import relative_gap  # late: a local solve needs none of that package

    gap = relative_gap(now.best, now.bound)
    percent = "-" if gap is None else f"{number(100 * gap, 3)}%"
    return f"best {number(now.best)}  bound {number(now.bound)}  gap {percent}  nodes {now.nodes}"
