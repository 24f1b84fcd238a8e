"""The `if` of a range.

condition  = comparison (("and" | "or") comparison)*
comparison = member (("<" | "<=" | ">" | ">=" | "==" | "!=") member)+ | tuple ["not"] "in" listing
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from sgpsolve.formats.syntax.members import Index, Label, Members, Value, index_text
from sgpsolve.formats.syntax.references import References
from sgpsolve.formats.syntax.unknown import not_a_number
from sgpsolve.modeling.errors import InputError
from sgpsolve.modeling.expression import Expression, Number
from sgpsolve.modeling.units.rounding import tidy

_COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "=": operator.eq,
    "!=": operator.ne,
}
EQUALS = ("==", "=")


def holds(cursor: References, start: int, end: int) -> bool:
    """Whether `tokens[start:end]` holds. What cannot change that is not read, since it may be
    out of range.
    """
    cursor.position, keyword = start, "if"
    while cursor.position < end:
        cursor.expect(keyword)
        passed = _comparison(cursor)
        keyword = "or" if cursor.tokens[cursor.position] == "or" else "and"
        if cursor.position >= end or (passed and keyword == "or"):
            return passed
        if not passed:
            if keyword == "and":
                cursor.expect(keyword)
            cursor.position, keyword = find(cursor, ("or",), cursor.position, end), "or"
    return False


def find(cursor: References, words: tuple[str, ...], start: int, end: int) -> int:
    """The first of these tokens that is outside brackets, or else `end`."""
    tokens, position = cursor.tokens, start
    while position < end and tokens[position] not in words:
        opens = tokens[position] in ("(", "[")
        position = cursor.after_brackets(position) if opens else position + 1
    return min(position, end)


def compared(cursor: References, value: Value) -> Index:
    """A value in the form in which it is compared: numbers in SI units."""
    if type(value) is Number:
        return (value.value,)
    if not isinstance(value, Expression):
        return cursor.index_of(value)
    cursor.constant_value(value)
    number = cursor.scope.number(value)
    return (number if cursor.scope.converter is None else tidy(number),)


def _comparison(cursor: References) -> bool:
    tokens = cursor.tokens
    left = tuple_at(cursor) or cursor.value()
    if tokens[cursor.position] in ("in", "not"):
        wanted = not cursor.accept("not")
        cursor.expect("in")
        return listing_at(cursor).holds(compared(cursor, left)) == wanted
    if tokens[cursor.position] not in _COMPARISONS:
        raise cursor.unexpected("a comparison such as i != j")
    passed = True
    while (sign := tokens[cursor.position]) in _COMPARISONS:
        cursor.position += 1
        right = tuple_at(cursor) or cursor.value(prefers_member=isinstance(left, Label))
        _check_kinds(cursor, left, sign, right)
        passed &= _COMPARISONS[sign](compared(cursor, left), compared(cursor, right))
        left = right
    return passed


def _check_kinds(cursor: References, left: Value, sign: str, right: Value) -> None:
    converter = cursor.scope.converter
    if converter and isinstance(left, Expression) and isinstance(right, Expression):
        converter.common([left, right], "Compare only like quantities")
    if sign in (*EQUALS, "!="):
        return
    for side in (left, right):
        if isinstance(side, Label):
            if side.not_a_number:
                raise not_a_number("", side)
            cause = f"the member {index_text(side.index)} is not a number, so {sign} does not apply"
            raise InputError(cause, "Compare members with == or !=, or list the pairs as a set")


def tuple_at(cursor: References) -> Label | None:
    """`(i, j)`."""
    start = cursor.position
    if cursor.tokens[start] != "(":
        return None
    end = cursor.after_brackets(start)
    if find(cursor, (",",), start + 1, end) == end:
        return None
    return Label(
        tuple(member for value in _values(cursor, ")") for member in cursor.index_of(value))
    )


def listing_at(cursor: References) -> Members:
    found = written_list(cursor) or cursor.listing()
    if found is None:
        raise cursor.unexpected("the name of a set, or a list such as [1, 4]")
    return found


def written_list(cursor: References) -> Members | None:
    """`[a, b]`."""
    if cursor.tokens[cursor.position] != "[":
        return None
    values = _values(cursor, "]")
    return Members([cursor.listed_index(value) for value in values], values)


def _values(cursor: References, closing: str) -> list[Value]:
    cursor.position += 1
    cursor.descend()
    values: list[Value] = []
    while cursor.tokens[cursor.position] != closing and (not values or cursor.accept(",")):
        values.append(tuple_at(cursor) or cursor.value())
    cursor.expect(closing)
    cursor.depth -= 1
    return values
