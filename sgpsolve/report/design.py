"""The tables of variables and definitions, folded so that they show what makes the design."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from sgpsolve.core.result import Result
from sgpsolve.report.document import Section, Table
from sgpsolve.report.folding import LONGEST_FAMILY, Folding, long_families
from sgpsolve.report.layout import number
from sgpsolve.report.quantities import description, family, unit, value_text
from sgpsolve.studies.names import selected

MOST_MEMBERS = 24
"""The members of one family that are shown for being in use, such as the pipes with a flow."""
COMMON = 1 / 3
"""A value that this share of a family has is its background, and the other members stand out."""
SAME_DIGITS = 6
"""Values that agree to the default tolerance count as one."""
UNUSED = 1e-9
"""A member below this part of its family's largest counts as 0."""

# How much each kind of entry deserves a row.
BACKGROUND, ORDINARY, AT_BOUND, DISCRETE = 0.0, 1.0, 2.0, 3.0


def design_tables(result: Result, title: str, full: bool, show: Sequence[str]) -> list[Section]:
    """With `show`, only those names, and none of them folded away."""
    parts: list[Section] = []
    for heading, values in ((title, result.variables), ("Definitions", result.definitions)):
        chosen = {name: values[name] for name in selected(show, values)} if show else values
        parts.append([_values(result, heading, chosen, full or bool(show))])
    return parts


def _values(result: Result, title: str, values: Mapping[str, float], full: bool) -> Table:
    names, discrete = list(values), {*result.discrete, *result.choices}
    marks = {
        bound.variable: "fixed" if bound.side == "fixed" else f"at {bound.side} bound"
        for bound in result.active_bounds
        if bound.variable not in discrete
    }
    described: set[tuple[str, str]] = set()

    def cells(position: int) -> list[str]:
        name = names[position]
        text = description(result, name)
        remarks = [marks.get(name, ""), "" if (family(name), text) in described else text]
        if name in result.choices:  # its description holds the columns of its own row
            row = result.choices[name]
            value = f"row {row}" if row == number(values[name], 15) else row
        else:
            described.add((family(name), text))
            value = value_text(result, name, values[name])
        return [name, value, unit(result, name), "; ".join(filter(None, remarks))]

    def describe(positions: list[int]) -> str:
        hidden = [names[position] for position in positions]
        at_bounds = sum(name in marks for name in hidden)
        span = _span(result, hidden, values)
        return f"{span}, {at_bounds} at a bound" if at_bounds and span != "all 0" else span

    interest = _interest(values, marks, discrete)
    rows = Folding(names, interest, MOST_MEMBERS, cells, describe).rows(full)
    return Table([title, "value", "", ""], rows, "<><~")


def _span(result: Result, names: Sequence[str], values: Mapping[str, float]) -> str:
    if all(name in result.choices for name in names):
        counts = Counter(result.choices[name] for name in names)
        only = next(iter(counts))
        return f"all {only}" if len(counts) == 1 else f"of {len(counts)} different kinds"
    least, most = (number(end(values[name] for name in names), 4) for end in (min, max))
    units = {unit(result, name) for name in names}
    suffix = f" {units.pop()}".rstrip() if len(units) == 1 else ""
    if least == most:
        return "all 0" if least == "0" else f"all {least}{suffix}"
    return f"from {least} to {most}{suffix}"


def _interest(
    values: Mapping[str, float], marks: Mapping[str, str], discrete: set[str]
) -> list[float]:
    def alone(name: str) -> float:
        if not values[name] or marks.get(name) == "fixed":
            return BACKGROUND
        return DISCRETE if name in discrete else AT_BOUND if name in marks else ORDINARY

    names = list(values)
    interest = [*map(alone, names)]
    for members in long_families(names).values():
        found = [values[names[position]] for position in members]
        kinds = [interest[position] for position in members]
        for position, worth in zip(members, _within_family(found, kinds), strict=True):
            interest[position] = worth
    return interest


def _within_family(values: list[float], kinds: list[float]) -> list[float]:
    """Members that differ from the family's background, the largest first; failing a background,
    the outline of its profile."""
    largest = max(map(abs, values)) or 1.0
    rounded = [
        f"{number(value, SAME_DIGITS)} {kind}" if abs(value) > UNUSED * largest else "0"
        for value, kind in zip(values, kinds, strict=True)
    ]
    counts = Counter(rounded)
    background = "0" if counts["0"] >= COMMON * len(values) else counts.most_common(1)[0][0]
    if DISCRETE in kinds and len(values) - counts["0"] <= MOST_MEMBERS:
        return kinds
    if counts[background] >= COMMON * len(values):
        return [
            BACKGROUND if text == background else max(kind, ORDINARY) + abs(value) / largest / 2
            for value, text, kind in zip(values, rounded, kinds, strict=True)
        ]
    last = len(values) - 1
    outline = {0, 1, last - 1, last, values.index(min(values)), values.index(max(values))}
    if kinds.count(AT_BOUND) <= LONGEST_FAMILY:
        outline |= {index for index, kind in enumerate(kinds) if kind == AT_BOUND}
    return [max(kind, ORDINARY) * (index in outline) for index, kind in enumerate(kinds)]
