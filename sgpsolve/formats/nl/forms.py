"""Expressions as a .nl file holds them: a linear part, and a graph in prefix order."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from sgpsolve.core.operators import FUNCTIONS, LOG, LOGMEAN
from sgpsolve.core.operators import Form as Arguments
from sgpsolve.formats.nl.opcodes import (
    DIVIDE,
    EQUAL,
    IF,
    MINUS,
    NEGATE,
    PLUS,
    POWER,
    SQRT,
    SUM_LIST,
    TIMES,
    signed_sum,
)
from sgpsolve.modeling.arithmetic import value_of
from sgpsolve.modeling.errors import InputError
from sgpsolve.modeling.expression import (
    Call,
    Expression,
    Number,
    Power,
    Product,
    Sum,
    Variable,
    bottom_up,
    children,
)
from sgpsolve.modeling.notation import number_text


@dataclass
class Form:
    """constant + Σ coefficient·variable + nonlinear."""

    constant: float
    linear: dict[Expression, float]
    nonlinear: Expression | None


class Forms:
    """Splits and prints the expressions under `roots`. Named constants become their values."""

    def __init__(self, roots: Iterable[Expression]) -> None:
        self._varying: set[Expression] = set()
        for node in bottom_up(roots):
            if isinstance(node, Variable) or not self._varying.isdisjoint(children(node)):
                self._varying.add(node)

    def split(self, root: Expression) -> Form:
        """Pass weights down through sums and constant factors, visiting each node once."""
        weights: defaultdict[Expression, float] = defaultdict(float, {root: 1.0})
        form = Form(0.0, {}, None)
        parts: list[Expression] = []
        signs: list[int] = []
        order = bottom_up([root], below=lambda node: [part for part, _ in self._opened(node)])
        for node in reversed(list(order)):
            weight = weights[node]
            if opened := self._opened(node):
                for part, scale in opened:
                    weights[part] += weight * scale
            elif node not in self._varying:
                form.constant += weight * value_of(node)
            elif isinstance(node, Variable):
                form.linear[node] = weight
            elif weight:
                parts.append(node if abs(weight) == 1 else Product([Number(abs(weight)), node]))
                signs.append(1 if weight > 0 else -1)
        if parts:
            form.nonlinear = signed_sum(parts[::-1], signs[::-1])
            self._varying.update(parts, [form.nonlinear])
        return form

    def below(self, node: Expression) -> Sequence[Expression]:
        """The operands of `node` that hold a variable, as often as they are written."""
        operands = _call_pieces(node) if isinstance(node, Call) else children(node)
        return [o for o in operands if isinstance(o, Expression) and o in self._varying]

    def graph(self, root: Expression, indices: Mapping[Expression, int]) -> Iterator[str]:
        """The lines of `root`, with each operand that is in `indices` as a reference."""
        waiting = self._pieces(root)[::-1]
        while waiting:
            piece = waiting.pop()
            if isinstance(piece, str):
                yield piece
            elif piece in indices:
                yield f"v{indices[piece]}"
            elif piece not in self._varying:
                yield f"n{number_text(value_of(piece))}"
            else:
                waiting += self._pieces(piece)[::-1]

    def _opened(self, node: Expression) -> Sequence[tuple[Expression, float]]:
        """`node` as a weighted sum of its operands, if it is one."""
        if node not in self._varying:
            return ()
        if isinstance(node, Sum):
            return list(zip(node.parts, node.signs, strict=True))
        if isinstance(node, Product) and self._varying.isdisjoint(node.divisors):
            varying = self.below(node)
            if len(varying) == 1:
                fixed = [factor for factor in node.factors if factor is not varying[0]]
                return [(varying[0], value_of(Product(fixed, node.divisors)))]
        return [(node.base, 1.0)] if isinstance(node, Power) and self._exponent(node) == 1 else ()

    def _exponent(self, node: Power) -> float | None:
        return None if node.exponent in self._varying else value_of(node.exponent)

    def _pieces(self, node: Expression) -> list[Expression | str]:
        """A node's operators and operands, in the order they are written."""
        if isinstance(node, Sum):
            return _sum_pieces(node)
        if isinstance(node, Product):
            numerator = _chain(node.factors or [Number(1.0)])
            return [*[f"o{DIVIDE}"] * len(node.divisors), *numerator, *node.divisors]
        if isinstance(node, Power):
            if self._exponent(node) == 0.5:
                return [f"o{SQRT}", node.base]
            return [f"o{POWER}", node.base, node.exponent]
        assert isinstance(node, Call)
        return _call_pieces(node)


def _call_pieces(node: Call) -> list[Expression | str]:
    row = FUNCTIONS[node.function]
    if row is LOGMEAN:
        # Where a = b, the arithmetic mean has the same value and the same first derivatives.
        a, b = node.arguments
        mean: list[Expression | str] = [f"o{TIMES}", "n0.5", f"o{PLUS}", a, b]
        logarithm: list[Expression | str] = [f"o{LOG.nl_code}", f"o{DIVIDE}", a, b]
        return [f"o{IF}", f"o{EQUAL}", a, b, *mean, f"o{DIVIDE}", f"o{MINUS}", a, b, *logarithm]
    if row.nl_code is None:
        raise InputError(f"a .nl file has no function {row.name}", "Write it out as algebra")
    count = [] if row.form is Arguments.UNARY else [str(len(node.arguments))]
    return [f"o{row.nl_code}", *count, *node.arguments]


def _chain(factors: Sequence[Expression]) -> list[Expression | str]:
    return [*[f"o{TIMES}"] * (len(factors) - 1), *factors]


def _sum_pieces(node: Sum) -> list[Expression | str]:
    count = len(node.parts)
    # The list operator takes three operands or more.
    pieces: list[Expression | str] = [f"o{SUM_LIST}", str(count)]
    if count < 3:
        pieces = [f"o{PLUS}"] * (count - 1)
    for part, sign in zip(node.parts, node.signs, strict=True):
        pieces += [part] if sign > 0 else [f"o{NEGATE}", part]
    return pieces
