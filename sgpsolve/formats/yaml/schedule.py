"""Reads declarations in whatever order they need one another, without recursion.

Everything is tried once, in the order of the file. What meets a name that has no value yet is set
aside until that name has one. Whatever is still aside at the end is in a cycle, or waits on one.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from sgpsolve.formats.syntax.members import Index, Value, element_name
from sgpsolve.formats.syntax.scope import Scope, Waiting
from sgpsolve.modeling.errors import InputError

Target = tuple[str, Index | None]
"""An element, or with None the listing of a name's elements."""

_LINKS_SHOWN = 8


@dataclass(slots=True, eq=False)
class PendingEntry:
    name: str
    index: Index | None
    line: int
    rank: int
    indices: dict[str, Value]
    """The running indices that it is read with."""
    read: Callable[[Index | None], None]
    tries: int = 0


class Schedule:
    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._aside: dict[str, dict[Index | None, list[PendingEntry]]] = {}
        self._ready: list[tuple[int, int, PendingEntry]] = []
        self._order = count()
        self._failed: set[int] = set()

    def attempt(self, task: PendingEntry) -> None:
        """An error ends the entry that the task belongs to, so that it is reported once."""
        if task.rank in self._failed:
            return
        scope = self._scope
        scope.indices, scope.rank, scope.repeats = dict(task.indices), task.rank, 1
        with scope.entry(task.line) as entry:
            try:
                task.read(task.index)
            except Waiting as waiting:
                name, index = waiting.target
                task.tries += 1
                self._aside.setdefault(name, {}).setdefault(index, []).append(task)
                return
        if entry.failed:
            self._fail(task)
        elif task.name in self._aside:
            self._wake(self._aside[task.name].pop(task.index, []))

    def listed(self, name: str) -> None:
        """Say that an entry has been read without a task."""
        if name in self._aside:
            self._wake(self._aside[name].pop(None, []))

    def finish(self) -> None:
        """Those tried least go first, so a long sum is not tried again after each of its terms."""
        while self._ready or self._report_cycle():
            if self._ready:
                self.attempt(heapq.heappop(self._ready)[2])
        self._scope.indices, self._scope.rank, self._scope.repeats = {}, float("inf"), 1

    def _wake(self, tasks: list[PendingEntry]) -> None:
        for task in tasks:
            heapq.heappush(self._ready, (task.tries, next(self._order), task))

    def _fail(self, task: PendingEntry) -> None:
        self._failed.add(task.rank)
        self._scope.broken.add(task.name)
        for tasks in self._aside.pop(task.name, {}).values():
            self._wake(tasks)

    def _report_cycle(self) -> bool:
        """Whether anything was still aside."""
        needs: dict[Target, tuple[PendingEntry, Target]] = {
            (task.name, task.index): (task, (name, index))
            for name, waiting in self._aside.items()
            for index, tasks in waiting.items()
            for task in tasks
            if task.rank not in self._failed
        }
        if not needs:
            return False
        path: dict[Target, PendingEntry] = {}
        target = next(iter(needs))
        while target not in path:
            path[target], target = needs[target]
        cycle = list(path.values())[list(path).index(target) :]
        first = min(range(len(cycle)), key=lambda k: cycle[k].line)
        self._scope.log.add(_cycle_error(cycle[first:] + cycle[:first]))
        for task in cycle:
            self._fail(task)
        return True


def _cycle_error(cycle: list[PendingEntry]) -> InputError:
    names = [element_name(task.name, task.index or ()) for task in cycle]
    if len(names) > _LINKS_SHOWN:
        names[_LINKS_SHOWN - 2 : -1] = ["..."]
    cause = f"{names[0]} depends on itself, in the cycle {' -> '.join([*names, names[0]])}"
    remedy = "Give one of them a value, or make it a variable with an equality constraint"
    return InputError(cause, remedy, cycle[0].line)
