"""The if-then-else expressions that are continuous functions in disguise.

Pyomo has no min or max, so its users write `if a >= b then a else b`. Wherever then - else is a
multiple of left - right, the two branches meet where the condition changes, and the whole is the
larger or the smaller of them. That covers abs and max(x, 0) too.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable

from sgpsolve.formats.nl.opcodes import AT_LEAST, EQUAL, GREATER, UNEQUAL
from sgpsolve.modeling.expression import (
    Call,
    Expression,
    Product,
    Sum,
    bottom_up,
    children,
    log,
)

_SAME_COEFFICIENT = 1e-14
"""The relative difference left by a few roundings, as between 3*0.1 and 0.3."""

_Combination = dict[int, float]
"""A weighted sum of terms, each known by a number. Term 0 is the number 1."""


class Conditionals:
    """Compares expressions by what they say, since a file repeats them node for node."""

    def __init__(self, value: Callable[[Expression], float | None]) -> None:
        self._value = value
        self._terms: dict[Hashable, int] = {None: 0}
        self._combinations: dict[Expression, _Combination] = {}

    def function(
        self, code: int, left: Expression, right: Expression, then: Expression, other: Expression
    ) -> Expression | None:
        """`if left <code> right then ... else ...` as a function, or None if it is not one."""
        if code in (EQUAL, UNEQUAL):
            equal, unequal = (then, other) if code == EQUAL else (other, then)
            return self._log_mean(left, right, equal, unequal)
        ratio = _ratio(self._difference(then, other), self._difference(left, right))
        if ratio is None:
            return None
        return Call("max" if (ratio > 0) == (code in (AT_LEAST, GREATER)) else "min", then, other)

    def _log_mean(
        self, a: Expression, b: Expression, equal: Expression, unequal: Expression
    ) -> Expression | None:
        if _ratio(self._difference(equal, a), self._difference(a, b)) is None:
            return None
        for p, q in ((a, b), (b, a)):
            quotient = Product([Sum([p, q], [1, -1])], [log(Product([p], [q]))])
            if not self._difference(unequal, quotient):
                return Call("logmean", p, q)
        return None

    def _difference(self, a: Expression, b: Expression) -> _Combination:
        for node in bottom_up([a, b], skip=self._combinations):
            self._combinations[node] = self._combination(node)
        return self._weighted([(a, 1.0), (b, -1.0)])

    def _combination(self, node: Expression) -> _Combination:
        if (value := self._value(node)) is not None:
            return {0: value} if value else {}
        if isinstance(node, Sum):
            return self._weighted(zip(node.parts, node.signs, strict=True))
        if isinstance(node, Product):
            return self._product(node)
        if not children(node):
            return {self._term(id(node)): 1.0}
        name = node.function if isinstance(node, Call) else "^"
        return {self._term((name, *map(self._identity, children(node)))): 1.0}

    def _product(self, node: Product) -> _Combination:
        scale = 1.0
        varying: list[tuple[Expression, int]] = []
        for operand, power in [*((f, 1) for f in node.factors), *((d, -1) for d in node.divisors)]:
            if value := self._value(operand):
                scale = scale * value if power > 0 else scale / value
            else:
                varying.append((operand, power))
        if len(varying) == 1 and varying[0][1] > 0:
            return self._weighted([(varying[0][0], scale)])
        key = tuple(sorted((self._identity(operand), power) for operand, power in varying))
        return {self._term(key): scale}

    def _weighted(self, parts: Iterable[tuple[Expression, float]]) -> _Combination:
        total: _Combination = defaultdict(float)
        for part, weight in parts:
            for term, coefficient in self._combinations[part].items():
                total[term] += weight * coefficient
        return {term: coefficient for term, coefficient in total.items() if coefficient}

    def _identity(self, node: Expression) -> int:
        return self._term(frozenset(self._combinations[node].items()))

    def _term(self, key: Hashable) -> int:
        return self._terms.setdefault(key, len(self._terms))


def _ratio(a: _Combination, b: _Combination) -> float | None:
    """The k for which a = k·b, if there is one."""
    if not a:
        return 0.0
    if a.keys() != b.keys():
        return None
    first, *others = (a[term] / b[term] for term in a)
    alike = all(math.isclose(first, other, rel_tol=_SAME_COEFFICIENT) for other in others)
    return first if alike else None
