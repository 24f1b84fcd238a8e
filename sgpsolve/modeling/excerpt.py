"""The start of an expression as text, for messages."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from sgpsolve.modeling.expression import (
    Call,
    Constant,
    Expression,
    Number,
    Power,
    Product,
    Sum,
    Variable,
)

LONGEST = 70
_SUM, _PRODUCT, _POWER, _ATOM = range(4)


def excerpt(node: Expression, names: Mapping[Expression, str] | None = None) -> str:
    """`node` as it might be written, cut short if long. Nodes in `names` go by those names."""
    text = ""
    for piece in _pieces(node, _SUM, names or {}, LONGEST):
        text += piece
        if len(text) > LONGEST:
            return text[: LONGEST - 3] + "..."
    return text


def _pieces(
    node: Expression, tightness: int, names: Mapping[Expression, str], depth: int
) -> Iterator[str]:
    if isinstance(node, Variable | Constant):
        yield str(node.name)
    elif node in names or not depth:
        yield names.get(node, "...")
    else:
        enclosed = _tightness(node) < tightness
        yield "(" * enclosed
        for text, operand, needed in _operands(node):
            yield text
            if operand is not None:
                yield from _pieces(operand, needed, names, depth - 1)
        yield ")" * enclosed


def _tightness(node: Expression) -> int:
    if isinstance(node, Sum) or (isinstance(node, Number) and node.value < 0):
        return _SUM
    if isinstance(node, Product):
        return _PRODUCT
    return _POWER if isinstance(node, Power) else _ATOM


def _operands(node: Expression) -> list[tuple[str, Expression | None, int]]:
    """Each operand, with the text before it and how tightly it must bind to go unenclosed."""
    if isinstance(node, Sum) and node.parts:
        signs = [" + " if sign > 0 else " - " for sign in node.signs[:LONGEST]]
        signs[0] = signs[0].strip(" +")
        return [(sign, part, _PRODUCT) for sign, part in zip(signs, node.parts, strict=False)]
    if isinstance(node, Product):
        first, *others = node.factors[:LONGEST] or [Number(1.0)]
        return [
            ("", first, _PRODUCT),
            *(("*", factor, _PRODUCT) for factor in others),
            *(("/", divisor, _POWER) for divisor in node.divisors[:LONGEST]),
        ]
    if isinstance(node, Power):
        return [("", node.base, _ATOM), ("^", node.exponent, _ATOM)]
    if isinstance(node, Call):
        openings = [f"{node.function}(", *[", "] * LONGEST]
        pairs = zip(openings, node.arguments, strict=False)
        return [*((text, argument, _SUM) for text, argument in pairs), (")", None, _SUM)]
    return [(f"{node.value:.12g}" if isinstance(node, Number) else "0", None, _SUM)]
