"""Index ranges, as they appear in declarations, in families and in `sum` and `prod`.

ranges = range (("," | "for") range)* ["if" comparison ("and" comparison)*]
range  = [name "in"] sum [".." sum]
"""

from __future__ import annotations

import operator
from collections.abc import Iterator

from sgpsolve.formats.syntax.cursor import Cursor
from sgpsolve.formats.syntax.scope import Index
from sgpsolve.formats.syntax.tokens import canonical, is_name
from sgpsolve.modeling import limits
from sgpsolve.modeling.errors import Fault
from sgpsolve.modeling.expression import Number

_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "=": operator.eq,
    "!=": operator.ne,
}
_UNEVENNESS = 10
"""How far a range that depends on an outer index may overstate the size of the whole."""


def each_index(cursor: Cursor, start: int, end: int, weight: int) -> Iterator[Index]:
    """Run through the ranges in `tokens[start:end]`, with their names bound in the scope.

    Each step costs `weight` symbols. The caller may move the cursor between steps.
    """
    scope = cursor.scope
    cursor.position = start
    cursor.descend()
    name = _index_name(cursor)
    values = _range(cursor, name, weight)
    after = cursor.position
    repeats, scope.repeats = scope.repeats, scope.repeats * len(values)
    for value in values:
        if name:
            scope.indices[name] = Number(float(value))
        if after < end and cursor.tokens[after] in (",", "for"):
            yield from ((value, *rest) for rest in each_index(cursor, after + 1, end, weight))
        elif after == end or _condition(cursor, after, end):
            yield (value,)
    scope.indices.pop(name, None)
    scope.repeats = repeats
    cursor.depth -= 1


def _index_name(cursor: Cursor) -> str:
    """The `i` of `i in 1..n`, or nothing for a bare range."""
    tokens, position = cursor.tokens, cursor.position
    if not is_name(tokens[position]):
        return ""
    name = canonical(tokens[position])
    is_taken = cursor.scope.is_declared(name) or name in cursor.scope.indices
    if tokens[position + 1] == "=" and not is_taken:
        raise Fault("a range is not written with =", f"Write {name} in 1..n")
    if tokens[position + 1] != "in":
        return ""
    if is_taken:
        raise Fault(f"the index {name} hides another {name}", "Give the index another name")
    cursor.position += 2
    return name


def _range(cursor: Cursor, name: str, weight: int) -> range:
    """Read one range and pay for it. Nested loops that are too large are refused on entry."""
    scope, start = cursor.scope, cursor.position
    first = last = cursor.integer()
    if cursor.accept(".."):
        last = cursor.integer()
    elif name:
        raise cursor.unexpected("a range such as 1..n")
    varies = any(token in scope.indices for token in cursor.tokens[start : cursor.position])
    cost = max(last - first + 1, 0) * weight
    scope.budget.spend(cost)
    if cost * scope.repeats > limits.SYMBOLS * (_UNEVENNESS if varies else 1):
        raise scope.budget.exceeded()
    if last < first - 1 and not varies:
        scope.log.warn(f"the range {first}..{last} is empty", cursor.line_of(start))
    return range(first, last + 1)


def _condition(cursor: Cursor, start: int, end: int) -> bool:
    cursor.position, keyword = start, "if"
    while cursor.position < end:
        cursor.expect(keyword)
        left = cursor.number()
        compare = _COMPARISONS.get(cursor.tokens[cursor.position])
        if compare is None:
            raise cursor.unexpected("a comparison such as i != j")
        cursor.position += 1
        keyword = "and"
        if not compare(left, cursor.number()):
            if cursor.position < end:
                cursor.expect(keyword)
            return False  # without reading on: what follows may be out of range
    return True
