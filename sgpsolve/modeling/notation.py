"""The notation of problem files, with no more parentheses than it needs."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from sgpsolve.modeling.expression import (
    Call,
    Constant,
    Expression,
    Number,
    Power,
    Product,
    Sum,
)

# How tightly a text holds together. A negated one is a minus sign before a product.
_SUM, _NEGATED, _PRODUCT, _POWER, _ATOM = range(5)


class Text(NamedTuple):
    text: str
    tightness: int

    def within(self, needed: int) -> str:
        return self.text if self.tightness >= needed else f"({self.text})"


def number_text(value: float) -> str:
    """The shortest text that gives back exactly this number."""
    return repr(float(value)).removesuffix(".0")


@lru_cache
def atom(text: str) -> Text:
    """A name or a number."""
    return Text(text, _NEGATED if text.startswith("-") else _ATOM)


def leaf_value(node: Expression) -> float:
    """Of a number, a constant, or an empty product or sum."""
    return node.value if isinstance(node, (Number, Constant)) else float(isinstance(node, Product))


def operation(node: Expression, operands: list[Text]) -> Text:
    """From the texts of the node's children. A list that was cut short gives the text's start."""
    if isinstance(node, Sum):
        return _sum(operands, node.signs[: len(operands)])
    if isinstance(node, Product):
        return _product(operands[: len(node.factors)], operands[len(node.factors) :])
    if isinstance(node, Power):
        return _power(operands[0], operands[1], isinstance(node.exponent, Number))
    assert isinstance(node, Call)
    return Text(f"{node.function}({', '.join(operand.text for operand in operands)})", _ATOM)


def _sum(parts: list[Text], signs: Iterable[int]) -> Text:
    pieces = []
    for part, sign in zip(parts, signs, strict=True):
        text = part.text if sign > 0 else part.within(_NEGATED)
        if text.startswith("-"):
            text, sign = text[1:], -sign
        pieces += [" + " if sign > 0 else " - ", text]
    pieces[0] = pieces[0].strip(" +")
    if len(parts) > 1 or parts[0].tightness == _SUM:
        return Text("".join(pieces), _SUM)
    return Text("".join(pieces), _NEGATED if pieces[0] else _PRODUCT)


def _product(factors: list[Text], divisors: list[Text]) -> Text:
    text, tightness = "", _PRODUCT
    for factor in factors:
        if factor.text == "1":
            continue
        if not text and factor.tightness == _NEGATED:
            tightness = _NEGATED
        text += f"*{factor.within(_PRODUCT)}" if text else factor.within(_NEGATED)
    text = text or "1"
    for divisor in divisors:
        text += f"/{divisor.within(_POWER)}"
    return Text(text, tightness)


def _power(base: Text, exponent: Text, numeric: bool) -> Text:
    if exponent.text == "1":
        return base
    if exponent.text == "0.5":
        return Text(f"sqrt({base.text})", _ATOM)
    return Text(f"{base.within(_ATOM)}^{exponent.within(_NEGATED if numeric else _ATOM)}", _POWER)
