"""Expression trees as text that reads back with the same values."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from sgpsolve.modeling import limits
from sgpsolve.modeling.expression import (
    Call,
    Constant,
    Expression,
    Number,
    Power,
    Product,
    Sum,
    Variable,
    bottom_up,
    children,
)

LONGEST_REPEATED = 60
"""A shared part with more characters is given a name, or the text could grow exponentially."""

TALLEST = limits.EXPRESSION_DEPTH // 2 - 1
"""So is a taller one: a level of the tree nests twice at most, as in x^(...)."""

# How tightly a text holds together. A negated one is a minus sign before a product.
_SUM, _NEGATED, _PRODUCT, _POWER, _ATOM = range(5)


class _Text(NamedTuple):
    text: str
    tightness: int

    def within(self, needed: int) -> str:
        return self.text if self.tightness >= needed else f"({self.text})"


def number_text(value: float) -> str:
    """The shortest text that gives back exactly this number."""
    return repr(float(value)).removesuffix(".0")


class Printer:
    """Prints the expressions under `roots`, and gathers in `entries` the parts that have names.

    Each entry comes after those that it uses. `names` covers variables, constants and definitions.
    """

    def __init__(
        self,
        roots: Iterable[Expression],
        names: Mapping[Expression, str],
        new_name: Callable[[], str],
    ) -> None:
        self.entries: dict[str, str] = {}
        self._names, self._new_name = names, new_name
        self._uses = Counter(roots)
        self._uses.update([part for node in bottom_up(self._uses) for part in children(node)])
        self._texts: dict[Expression, _Text] = {}
        self._heights: dict[Expression, int] = {}

    def text(self, root: Expression) -> str:
        for node in bottom_up([root], skip=self._texts):
            self._texts[node] = self._compound(node) if children(node) else self._leaf(node)
        return self._texts[root].text

    def _leaf(self, node: Expression) -> _Text:
        if isinstance(node, Variable | Constant) and node in self._names:
            return _Text(self._names[node], _ATOM)
        # What remains has a value, or is an empty product or sum.
        value = node.value if isinstance(node, Number | Constant) else isinstance(node, Product)
        text = number_text(value)
        return _Text(text, _NEGATED if text.startswith("-") else _ATOM)

    def _compound(self, node: Expression) -> _Text:
        text = self._operation(node)
        height = 1 + max(self._heights.get(part, 0) for part in children(node))
        repeats_much = self._uses[node] > 1 and len(text.text) > LONGEST_REPEATED
        if node in self._names or repeats_much or height >= TALLEST:
            name = self._names.get(node) or self._new_name()
            self.entries[name] = text.text
            return _Text(name, _ATOM)
        self._heights[node] = height
        return text

    def _operation(self, node: Expression) -> _Text:
        texts = self._texts
        if isinstance(node, Sum):
            return _sum([texts[part] for part in node.parts], node.signs)
        if isinstance(node, Product):
            return _product([texts[f] for f in node.factors], [texts[d] for d in node.divisors])
        if isinstance(node, Power):
            return _power(texts[node.base], texts[node.exponent], isinstance(node.exponent, Number))
        assert isinstance(node, Call)
        arguments = ", ".join(texts[argument].text for argument in node.arguments)
        return _Text(f"{node.function}({arguments})", _ATOM)


def _sum(parts: list[_Text], signs: Iterable[int]) -> _Text:
    pieces = []
    for part, sign in zip(parts, signs, strict=True):
        text = part.text if sign > 0 else part.within(_NEGATED)
        if text.startswith("-"):
            text, sign = text[1:], -sign
        pieces += [" + " if sign > 0 else " - ", text]
    pieces[0] = pieces[0].strip(" +")
    if len(parts) > 1 or parts[0].tightness == _SUM:
        return _Text("".join(pieces), _SUM)
    return _Text("".join(pieces), _NEGATED if pieces[0] else _PRODUCT)


def _product(factors: list[_Text], divisors: list[_Text]) -> _Text:
    first, *others = [factor for factor in factors if factor.text != "1"] or [_Text("1", _ATOM)]
    pieces = [first.within(_NEGATED)]
    pieces += [f"*{factor.within(_PRODUCT)}" for factor in others]
    pieces += [f"/{divisor.within(_POWER)}" for divisor in divisors]
    return _Text("".join(pieces), _NEGATED if first.tightness == _NEGATED else _PRODUCT)


def _power(base: _Text, exponent: _Text, numeric: bool) -> _Text:
    if exponent.text == "1":
        return base
    if exponent.text == "0.5":
        return _Text(f"sqrt({base.text})", _ATOM)
    return _Text(f"{base.within(_ATOM)}^{exponent.within(_NEGATED if numeric else _ATOM)}", _POWER)
