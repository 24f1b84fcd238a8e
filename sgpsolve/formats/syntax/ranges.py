"""Index ranges, as they appear in declarations, in families and in `sum`, `prod`, `max` and `min`.

ranges = range (("," | "for") range)* ["if" condition]
range  = [names "in"] (sum ".." sum | set | table | list | member)
names  = name | "(" name ("," name)* ")"
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import overload

from sgpsolve.formats.syntax.conditions import EQUALS, compared, find, holds, written_list
from sgpsolve.formats.syntax.members import Index, Members, index_text, value_of_index
from sgpsolve.formats.syntax.references import References
from sgpsolve.formats.syntax.tokens import canonical, is_name
from sgpsolve.modeling import limits
from sgpsolve.modeling.errors import InputError
from sgpsolve.modeling.expression import Expression

_UNEVENNESS = 10
"""How far a range that depends on an outer index may overstate the size of the whole."""


class _Interval(Sequence[Index]):
    """1..n, which is not written out until it has been paid for."""

    def __init__(self, first: int, last: int) -> None:
        self._numbers = range(first, last + 1)

    def __len__(self) -> int:
        return max(min(self._numbers.stop - self._numbers.start, 2**62), 0)

    @overload
    def __getitem__(self, position: int) -> Index: ...
    @overload
    def __getitem__(self, position: slice) -> Sequence[Index]: ...
    def __getitem__(self, position: int | slice) -> Index | Sequence[Index]:
        if isinstance(position, slice):
            return [(number,) for number in self._numbers[position]]
        return (self._numbers[position],)


def each_index(cursor: References, start: int, end: int, weight: int) -> Iterator[Index]:
    """Run through the ranges in `tokens[start:end]`, with their names bound in the scope.

    Each step costs `weight` symbols. The caller may move the cursor between steps.
    """
    scope = cursor.scope
    cursor.position = start
    cursor.descend()
    names = _index_names(cursor)
    opening = cursor.position
    members = _range(cursor, is_named=bool(names))
    after = cursor.position
    varies = any(token in scope.indices for token in cursor.tokens[opening:after])
    steps = None if varies else _matching_steps(cursor, names, members, after, end)
    if steps is None:
        steps = range(len(members.indices))
        if len(steps) * weight * scope.repeats > limits.SYMBOLS * (_UNEVENNESS if varies else 1):
            raise scope.budget.exceeded()
    scope.budget.spend(len(steps) * weight)
    repeats, scope.repeats = scope.repeats, scope.repeats * len(steps)
    is_last = after >= end or cursor.tokens[after] not in (",", "for")
    for step in steps:
        index = _bind(cursor, names, members, step)
        if not is_last:
            yield from (index + rest for rest in each_index(cursor, after + 1, end, weight))
        elif after == end or holds(cursor, after, end):
            yield index
    for name in names:
        scope.indices.pop(name, None)
    scope.repeats = repeats
    cursor.depth -= 1


def _bind(cursor: References, names: list[str], members: Members, step: int) -> Index:
    index = members.indices[step]
    if len(names) == 1:
        cursor.scope.indices[names[0]] = members.value(step)
    elif names:
        if len(names) != len(index):
            cause = f"({', '.join(names)}) does not match the member {index_text(index)}"
            raise InputError(cause, "Give one name for each of its parts")
        for name, member in zip(names, index, strict=True):
            cursor.scope.indices[name] = value_of_index((member,))
    return index


def _index_names(cursor: References) -> list[str]:
    """The `i` of `i in 1..n`, the two of `(i, j) in arcs`, or none for a bare range."""
    tokens, start, scope = cursor.tokens, cursor.position, cursor.scope
    after = cursor.after_brackets(start) if tokens[start] == "(" else start + 1
    written = tokens[start + 1 : after - 1 : 2] if tokens[start] == "(" else tokens[start:after]
    if not (written and all(map(is_name, written))):
        return []
    names = [canonical(name) for name in written]
    taken = [name for name in names if scope.is_declared(name) or name in scope.indices]
    if tokens[after] == "=" and not taken:
        raise InputError("a range is not written with =", f"Write {names[0]} in 1..n")
    if tokens[after] != "in":
        return []
    if taken:
        cause = f"the index {taken[0]} hides another {taken[0]}"
        raise InputError(cause, "Give the index another name")
    cursor.position = after + 1
    return names


def _range(cursor: References, is_named: bool) -> Members:
    start = cursor.position
    if cursor.tokens[start : start + 2] == ["range", "("]:
        raise InputError(
            "a range is not written with range( )", "Write 1..n, which includes both ends"
        )
    if listed := written_list(cursor) or cursor.listing():
        return listed
    value = cursor.value()
    if isinstance(value, Expression) and cursor.accept(".."):
        first, last = cursor.whole(value), cursor.whole(cursor.operand())
        varies = any(t in cursor.scope.indices for t in cursor.tokens[start : cursor.position])
        if last < first - 1 and not varies:
            cursor.scope.log.warn(f"the range {first}..{last} is empty", cursor.line_of(start))
        return Members(_Interval(first, last))
    if is_named:
        raise cursor.unexpected("a range such as 1..n")
    index = cursor.index_of(value)
    if isinstance(index[0], float) and index[0] not in cursor.scope.members:
        raise cursor.not_whole(index[0])
    return Members([index])


def _matching_steps(
    cursor: References, names: list[str], members: Members, after: int, end: int
) -> Sequence[int] | None:
    """For `p in pipes if to[p] == n` inside a loop over n: just the steps at which it holds.

    The steps are grouped by `to[p]` once, so that a network is read in linear time.
    """
    scope = cursor.scope
    if not (scope.indices and names and cursor.tokens[after] == "if" and members.indices):
        return None
    sides = _sides(cursor, names, after + 1, end)
    if sides is None:
        return None
    inner, outer = sides
    try:
        if after not in cursor.groups:
            cursor.groups[after] = _grouped(cursor, names, members, inner)
        cursor.position = outer
        groups, wanted = cursor.groups[after], cursor.value()
        if groups is None or (
            isinstance(wanted, Expression) and cursor.tokens[outer] in scope.members
        ):
            return None
        return groups.get(compared(cursor, wanted), ())
    finally:
        for name in names:
            scope.indices.pop(name, None)


def _sides(cursor: References, names: list[str], start: int, end: int) -> tuple[int, int] | None:
    """Where an equality's sides start: one in this range's indices alone, and one free of them."""
    tokens = cursor.tokens
    stop = find(cursor, ("and",), start, end)
    signs = (*EQUALS, "<", "<=", ">", ">=", "!=", "in")
    sign = find(cursor, signs, start, stop)
    is_simple = tokens[sign] in EQUALS and find(cursor, signs, sign + 1, stop) == stop
    if not is_simple or find(cursor, ("or",), start, end) < end:
        return None
    sides = {start: set(tokens[start:sign]), sign + 1: set(tokens[sign + 1 : stop])}
    for inner, outer in ((start, sign + 1), (sign + 1, start)):
        is_separate = sides[inner].isdisjoint(cursor.scope.indices) and sides[outer].isdisjoint(
            names
        )
        if (
            is_separate
            and not sides[inner].isdisjoint(names)
            and "(" not in (tokens[inner], tokens[outer])
        ):
            return inner, outer
    return None


def _grouped(
    cursor: References, names: list[str], members: Members, inner: int
) -> dict[Index, list[int]] | None:
    """None where the values have units, which each comparison must check."""
    cursor.scope.budget.spend(len(members.indices))
    groups: dict[Index, list[int]] = {}
    converter = cursor.scope.converter
    for step in range(len(members.indices)):
        _bind(cursor, names, members, step)
        cursor.position = inner
        value = cursor.value()
        if converter and isinstance(value, Expression) and not converter.measure(value).is_bare:
            return None
        groups.setdefault(compared(cursor, value), []).append(step)
    return groups
