"""The expression graphs of a .nl file: operators in prefix order, one node to a line."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

from sgpsolve.formats.nl.lines import Lines
from sgpsolve.modeling.arithmetic import value_of
from sgpsolve.modeling.errors import Fault
from sgpsolve.modeling.expression import (
    Expression,
    Number,
    Power,
    Product,
    Sum,
    exp,
    log,
    sqrt,
)

PLUS, MINUS, TIMES, DIVIDE, POWER, NEGATE = 0, 1, 2, 3, 5, 16
SQRT, LOG10, LOG, EXP, SUM_LIST = 39, 42, 43, 44, 54

# The sign of each operand; in a product, -1 marks a divisor.
_ADDING = {PLUS: (1, 1), MINUS: (1, -1), NEGATE: (-1,)}
_MULTIPLYING = {TIMES: (1, 1), DIVIDE: (1, -1)}
_FUNCTIONS: dict[int, Callable[[Expression], Expression]] = {
    SQRT: sqrt,
    LOG: log,
    EXP: exp,
    LOG10: lambda argument: Product([log(argument)], [Number(math.log(10))]),
}
# fmt: off
_REFUSED = {
    4: "mod", 6: "less", 11: "min", 12: "max", 13: "floor", 14: "ceil", 15: "abs", 20: "or",
    21: "and", 22: "<", 23: "<=", 24: "==", 28: ">=", 29: ">", 30: "!=", 34: "not",
    35: "if-then-else", 37: "tanh", 38: "tan", 40: "sinh", 41: "sin", 45: "cosh", 46: "cos",
    47: "atanh", 48: "atan2", 49: "atan", 50: "asinh", 51: "asin", 52: "acosh", 53: "acos",
    55: "div", 56: "precision", 57: "round", 58: "trunc", 59: "count", 60: "numberof",
    61: "numberof", 62: "atleast", 63: "atmost", 64: "piecewise-linear term",
    65: "if-then-else", 66: "exactly", 67: "!atleast", 68: "!atmost", 69: "!exactly",
    70: "forall", 71: "exists", 72: "==>", 73: "<==>", 74: "alldiff", 75: "!alldiff",
}
# fmt: on


class _Operation:
    """An operator that is waiting for its operands. `wanted` holds their signs, the next last."""

    __slots__ = ("code", "operands", "signs", "wanted")

    def __init__(self, code: int, signs: Sequence[int]) -> None:
        self.code, self.wanted = code, list(reversed(signs))
        self.operands: list[Expression] = []
        self.signs: list[int] = []

    def absorbs(self, inner: _Operation) -> bool:
        """Take over a sum within a sum, or a product within a product, so chains stay flat."""
        if inner.code != self.code or self.code not in (PLUS, TIMES):
            return False
        if self.code == TIMES and self.wanted[-1] < 0:
            return False  # a/(b/c) is undefined at c = 0, and a*c/b is not
        outer = self.wanted.pop()
        self.wanted += [outer * sign for sign in inner.wanted]
        return True

    def result(self) -> Expression:
        node = self._node()
        constant = all(isinstance(operand, Number) for operand in self.operands)
        return Number(value_of(node)) if constant else node

    def _node(self) -> Expression:
        if self.code == PLUS:
            return signed_sum(self.operands, self.signs)
        if self.code == TIMES:
            signed = list(zip(self.operands, self.signs, strict=True))
            return Product([f for f, sign in signed if sign > 0], [d for d, s in signed if s < 0])
        if self.code == POWER:
            return Power(*self.operands)
        return _FUNCTIONS[self.code](*self.operands)


def signed_sum(parts: Sequence[Expression], signs: Sequence[int]) -> Expression:
    if not parts:
        return Number(0.0)
    return parts[0] if len(parts) == 1 and signs[0] > 0 else Sum(parts, signs)


def read_graph(lines: Lines, symbols: Mapping[int, Expression]) -> Expression:
    """The next expression. `symbols` are the variables and the defined variables so far."""
    waiting: list[_Operation] = []
    while True:
        line = lines.take()
        if line[:1] == "o":
            operation = _operation(lines, lines.counts(line[1:], 1)[0])
            if not (waiting and waiting[-1].absorbs(operation)):
                waiting.append(operation)
        else:
            node = _leaf(lines, line, symbols)
            if not waiting:
                return node
            _supply(waiting[-1], node)
        while not waiting[-1].wanted:
            node = waiting.pop().result()
            if not waiting:
                return node
            _supply(waiting[-1], node)


def symbol(lines: Lines, index: int, symbols: Mapping[int, Expression]) -> Expression:
    if index not in symbols:
        raise lines.damaged(f"variable {index} is used but has not been declared")
    return symbols[index]


def _supply(operation: _Operation, operand: Expression) -> None:
    operation.operands.append(operand)
    operation.signs.append(operation.wanted.pop())


def _leaf(lines: Lines, line: str, symbols: Mapping[int, Expression]) -> Expression:
    if line[:1] == "v":
        return symbol(lines, lines.counts(line[1:], 1)[0], symbols)
    if line[:1] in ("n", "s", "l"):  # a real, a short and a long integer
        return Number(lines.real(line[1:]))
    raise lines.unexpected("an operator, a variable or a number")


def _operation(lines: Lines, code: int) -> _Operation:
    if code in _MULTIPLYING:
        return _Operation(TIMES, _MULTIPLYING[code])
    if code in _ADDING:
        return _Operation(PLUS, _ADDING[code])
    if code == SUM_LIST:
        count = lines.counts(lines.take(), 1)[0]
        lines.reserve(count)
        return _Operation(PLUS, [1] * count)
    if code == POWER or code in _FUNCTIONS:
        return _Operation(code, (1, 1) if code == POWER else (1,))
    name = f"'{_REFUSED[code]}' (o{code})" if code in _REFUSED else f"o{code}"
    raise Fault(
        f"the operator {name} is not supported",
        "Write the model with + - * / ^, sqrt, exp, log and log10 only",
    )
