"""Long families and long tables, cut down to what a person will read."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from sgpsolve.report.layout import Row

LONGEST_FAMILY = 10
"""A family up to this size is shown whole."""
SAMPLE = 5
"""The members shown of a family in which none stands out, or all do."""
LONGEST_TABLE = 40
"""About a screen."""
MOST_RANKED = 12
FAMILY_SHARE = 1 / 3
"""Of a ranked table, the most that one family may fill."""

_INDICES = re.compile(r"\[[^\]]*\]")


class Folding(NamedTuple):
    """A table's entries, each known by its position."""

    names: Sequence[str]
    interest: Sequence[float]
    """Positive for the entries that stand out. The greatest are kept first."""
    most_members: int
    """How many of those a long family may show."""
    cells: Callable[[int], Sequence[str]]
    describe: Callable[[list[int]], str]
    """Sums up, in a few words, the entries that are left out."""

    def rows(self, full: bool) -> list[Row]:
        every = range(len(self.names))
        if full:
            return [*map(self.cells, every)]
        long = long_families(self.names)
        folded = {family: self._left_out(members) for family, members in long.items()}
        hidden = {position for members in folded.values() for position in members}
        shown = [position for position in every if position not in hidden]
        kept = set(self._ranked(shown)[:LONGEST_TABLE])
        rows: dict[float, Row] = {position: self.cells(position) for position in sorted(kept)}
        if len(kept) < len(shown):
            rest = [position for position in every if position not in kept]
            rows[len(every)] = f"... {len(rest)} more, {self.describe(rest)} (--full shows all)"
        else:
            for family, rest in filter(lambda item: item[1], folded.items()):
                count = f"{len(rest)} more" if len(rest) < len(long[family]) else len(rest)
                rows[long[family][-1] + 0.5] = f"... {count} of {family}, {self.describe(rest)}"
        return [rows[position] for position in sorted(rows)]

    def _left_out(self, members: list[int]) -> list[int]:
        telling = sum(self.interest[position] > 0 for position in members)
        count = min(telling, self.most_members)
        if self.most_members < telling == len(members):
            count = SAMPLE
        return self._ranked(members)[count:]

    def _ranked(self, positions: list[int]) -> list[int]:
        return sorted(positions, key=lambda position: -self.interest[position])


def long_families(names: Sequence[str]) -> dict[str, list[int]]:
    families = defaultdict(list)
    for position, name in enumerate(names):
        families[_family(name)].append(position)
    return {family: found for family, found in families.items() if len(found) > LONGEST_FAMILY}


def _family(name: str) -> str:
    return _INDICES.sub("[]", name)


def first_of_each_family(rows: Sequence[Sequence[str]], count: int, full: bool) -> Sequence[Row]:
    """The top of a ranked table, in which no family crowds out the rest."""
    if full or len(rows) <= count + 1:
        return rows
    share = round(FAMILY_SHARE * count)
    seen: Counter[str] = Counter()
    shown: list[Row] = []
    for row in rows:
        seen[_family(row[0])] += 1
        if seen[_family(row[0])] <= share:
            shown.append(row)
        if len(shown) == count:
            break
    capped = f"; a family shows only its first {share}" if max(seen.values()) > share else ""
    return [*shown, f"... {len(rows) - len(shown)} more{capped} (--full shows all)"]


def first_rows(rows: Sequence[Row], count: int, full: bool) -> Sequence[Row]:
    """The top of a ranked table."""
    if full or len(rows) <= count + 1:
        return rows
    return [*rows[:count], f"... {len(rows) - count} more (--full shows all)"]
