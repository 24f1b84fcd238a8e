"""What changed between an earlier result and this one, for `--compare`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from sgpsolve.core.phrases import listed
from sgpsolve.core.result import Result
from sgpsolve.core.tolerances import DEFAULT_TOLERANCE
from sgpsolve.report.document import Section, Table, as_lines
from sgpsolve.report.folding import MOST_RANKED, first_of_each_family
from sgpsolve.report.layout import counted
from sgpsolve.report.quantities import (
    OBJECTIVE,
    has_design,
    has_objective,
    unit,
    value_text,
    values_of,
)
from sgpsolve.studies.grid import active_set
from sgpsolve.studies.names import selected

NOISE = 10.0
"""Two solves of one model can differ by some tolerances, so a smaller change is not reported."""


def changes_report(
    before: Result, after: Result, full: bool = False, show: Sequence[str] = ()
) -> list[str]:
    pair = _Pair(before, after)
    parts = [pair.outcome(), pair.table("Constants changed", pair.constants(), full)]
    if has_design(before) and has_design(after):
        parts += [*pair.design(full, show), pair.active()]
    else:
        parts.append(["The designs are not compared, since that needs a verified one from each."])
    return as_lines(parts)


class _Pair:
    def __init__(self, before: Result, after: Result) -> None:
        self.before, self.after = before, after
        tolerance = max(result.tolerance or DEFAULT_TOLERANCE for result in (before, after))
        self.noise = NOISE * tolerance

    def outcome(self) -> Section:
        both = self.before, self.after
        rows = [["status", *(result.status for result in both), "", ""]]
        old, new = (r.objective if has_design(r) and has_objective(r) else None for r in both)
        if old is not None or new is not None:
            rows.append(self._row(OBJECTIVE, old, new, 10))
        return self.table("Since the earlier result", rows, True)

    def constants(self) -> list[list[str]]:
        old, new = self.before.constants, self.after.constants
        changed = (name for name in new if name in old and old[name] != new[name])
        return [self._row(name, old[name], new[name]) for name in changed]

    def design(self, full: bool, show: Sequence[str]) -> list[Section]:
        old, new = values_of(self.before), values_of(self.after)
        if show:
            rows = [self._row(name, old.get(name), new[name]) for name in selected(show, new)]
            return [self.table("Values", rows, True)]
        sizes = {name: self._size(name, old[name], new[name]) for name in new if name in old}
        changed = [name for name in sizes if sizes[name] > self.noise]
        changed.sort(key=lambda name: (name not in self.after.variables, -sizes[name]))
        rows = [self._row(name, old[name], new[name]) for name in changed]
        same = len(sizes) - len(changed)
        remarks = [f"Unchanged: {counted(same, 'value')} of {len(sizes)}."] * bool(same)
        remarks += _only_in("New", new, old) + _only_in("Gone", old, new)
        return [[*self.table("Values changed", rows, full), *remarks]]

    def active(self) -> Section:
        old, new = active_set(self.before), active_set(self.after)
        changes = _only_in("Now active", new, old) + _only_in("No longer active", old, new)
        return changes or ["The same constraints and bounds are active."] * bool(new)

    def table(self, title: str, rows: Sequence[Sequence[str]], full: bool) -> Section:
        shown = first_of_each_family(rows, MOST_RANKED, full)
        return [Table([title, "before", "now", "", "change"], shown, "<>><>")]

    def _size(self, name: str, old: float, new: float) -> float:
        """The relative change, with any change of a chosen row or of units first."""
        if unit(self.before, name) != unit(self.after, name):
            return math.inf
        if name in self.after.choices:
            return 0.0 if self.before.choices.get(name) == self.after.choices[name] else math.inf
        if name in self.after.discrete and old != new:
            return math.inf
        return abs(new - old) / (max(abs(old), abs(new)) or 1.0)

    def _row(self, name: str, old: float | None, new: float | None, digits: int = 7) -> list[str]:
        was = value_text(self.before, name, old, digits)
        now = value_text(self.after, name, new, digits)
        old_unit, new_unit = unit(self.before, name), unit(self.after, name)
        if old is None or new is None or name in self.after.choices:
            return [name, was, now, new_unit or old_unit, ""]
        if old_unit != new_unit:
            return [name, f"{was} {old_unit}".rstrip(), now, new_unit, "other units"]
        change = f"{100 * (new - old) / abs(old):+.3g}%" if old else "from 0"
        return [name, was, now, new_unit, "none" if was == now else change]


def _only_in(label: str, these: Mapping[str, object], those: Mapping[str, object]) -> list[str]:
    names = [name for name in these if name not in those]
    return [f"{label}: {listed(names)}."] if names else []
