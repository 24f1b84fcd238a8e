"""The expression graphs of a .nl file: operators in prefix order, one node to a record.

A graph is read first and built later, because the bounds, which come after it in the file, tell
which of its variables are really parameters.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import NamedTuple

from sgpsolve.formats.nl import opcodes
from sgpsolve.formats.nl.conditionals import Conditionals
from sgpsolve.formats.nl.opcodes import IF, PLUS, TIMES, signed_sum, unsupported
from sgpsolve.formats.nl.records import Records
from sgpsolve.modeling.arithmetic import value_of
from sgpsolve.modeling.errors import InputError
from sgpsolve.modeling.expression import Constant, Expression, Number, Product

_NUMBER_KINDS = {"n": "d", "s": "s", "l": "l"}


class Operator(NamedTuple):
    code: int
    operands: int
    line: int | None


Graph = Sequence[Operator | int | float]
"""An int is the index of a variable, and a float is a number."""


def read_graph(records: Records, declared: Container[int]) -> Graph:
    """The next expression. `declared` are the variables and the defined variables so far."""
    graph: list[Operator | int | float] = []
    wanted = 1
    while wanted:
        key = records.key()
        wanted -= 1
        if key == "o":
            graph.append(operator := _operator(records))
            wanted += operator.operands
        elif key == "v":
            graph.append(declared_index(records, records.fields("c")[0], declared))
        elif key in _NUMBER_KINDS:
            graph.append(float(records.fields(_NUMBER_KINDS[key])[0]))
        else:
            raise records.unexpected("an operator, a variable or a number")
    return graph


def declared_index(records: Records, index: int, declared: Container[int]) -> int:
    if index not in declared:
        raise records.damaged(f"variable {index} is used but has not been declared")
    return index


def _operator(records: Records) -> Operator:
    [code], line = records.fields("o"), records.line
    if code not in opcodes.OPERAND_COUNTS:
        raise unsupported(code, line)
    count = opcodes.OPERAND_COUNTS[code]
    if count == opcodes.LIST:
        [count] = records.entry("c")
        if not count and code != opcodes.SUM_LIST:
            raise records.unexpected("at least one operand")
        count *= 2 if code == opcodes.PIECEWISE_LINEAR else 1  # the file counts only the slopes
        records.reserve(count)
    return Operator(code, count, line)


class _Comparison(InputError):
    """A relation between variables. It is an error anywhere but as the condition of an if."""

    def __init__(self, operator: Operator, left: Expression, right: Expression) -> None:
        refusal = unsupported(operator.code, operator.line)
        super().__init__(refusal.cause, refusal.remedy, refusal.line)
        self.parts = operator.code, left, right


_Operand = Expression | InputError
"""An error travels up as a value, since it is harmless in a branch that is not taken."""


class _Operation:
    """An operator that is waiting for its operands. `wanted` holds their signs, the next last."""

    __slots__ = ("code", "operands", "operator", "signs", "wanted")

    def __init__(self, operator: Operator) -> None:
        code, signs = operator.code, (1,) * operator.operands
        if code in opcodes.MULTIPLYING:
            code, signs = TIMES, opcodes.MULTIPLYING[code]
        elif code in opcodes.ADDING or code == opcodes.SUM_LIST:
            code, signs = PLUS, opcodes.ADDING.get(code, signs)
        self.operator, self.code, self.wanted = operator, code, list(reversed(signs))
        self.operands: list[_Operand] = []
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

    def supply(self, operand: _Operand) -> None:
        self.operands.append(operand)
        self.signs.append(self.wanted.pop())

    def applied_to(self, operands: Sequence[Expression]) -> Expression:
        if self.code == PLUS:
            return signed_sum(operands, self.signs)
        if self.code == TIMES:
            signed = list(zip(operands, self.signs, strict=True))
            return Product([f for f, sign in signed if sign > 0], [d for d, s in signed if s < 0])
        return opcodes.EXACT[self.code][1](*operands)


class Builder:
    """Turns graphs into expressions. `symbols` says what each index of a variable stands for."""

    def __init__(self, symbols: dict[int, Expression]) -> None:
        self.symbols = symbols
        self._values: dict[Expression, float] = {}
        self._conditionals = Conditionals(self.value)

    def value(self, node: Expression) -> float | None:
        """The value of a node that was built from numbers and parameters alone."""
        if type(node) is Number or type(node) is Constant:
            return node.value
        return self._values.get(node)

    def row(self, graph: Graph, linear: Sequence[tuple[int, float]]) -> Expression:
        """The sum of a graph and a linear part."""
        terms = [(self.symbols[index], c) for index, c in linear if c]
        parts = [s if abs(c) == 1 else Product([Number(abs(c)), s]) for s, c in terms]
        signs = [1 if c > 0 else -1 for _, c in terms]
        nonlinear = self._expression(graph)
        if not (isinstance(nonlinear, Number) and nonlinear.value == 0):
            parts, signs = [nonlinear, *parts], [1, *signs]
        row = signed_sum(parts, signs)
        if self.value(nonlinear) is not None and all(self.value(s) is not None for s, _ in terms):
            self._values[row] = value_of(row)
        return row

    def _expression(self, graph: Graph) -> Expression:
        root = _Operation(Operator(opcodes.SUM_LIST, 1, None))
        waiting = [root]
        for node in graph:
            if isinstance(node, Operator):
                operation = _Operation(node)
                if waiting[-1] is root or not waiting[-1].absorbs(operation):
                    waiting.append(operation)
            else:
                waiting[-1].supply(self.symbols[node] if type(node) is int else Number(node))
            while len(waiting) > 1 and not waiting[-1].wanted:
                result = self._result(waiting.pop())
                waiting[-1].supply(result)
        [result] = root.operands
        if isinstance(result, InputError):
            raise InputError(result.cause, result.remedy, result.line)
        return result

    def _result(self, operation: _Operation) -> _Operand:
        if operation.code == IF:
            return self._choice(operation.operator, *operation.operands)
        operands = []
        for operand in operation.operands:
            if isinstance(operand, InputError):
                return InputError(operand.cause, operand.remedy, operand.line)
            operands.append(operand)
        values = [value for value in map(self.value, operands) if value is not None]
        if len(values) == len(operands):
            try:
                return self._constant(operation, operands, values)
            except InputError as error:
                return InputError(error.cause, error.remedy, operation.operator.line)
        if opcodes.LESS <= operation.code <= opcodes.UNEQUAL:
            return _Comparison(operation.operator, *operands)
        if operation.code in opcodes.ON_NUMBERS:
            return unsupported(operation.code, operation.operator.line)
        return operation.applied_to(operands)

    def _constant(
        self, operation: _Operation, operands: list[Expression], values: list[float]
    ) -> Expression:
        """A number, unless it depends on a parameter, whose price needs the whole expression."""
        if operation.code in opcodes.ON_NUMBERS:
            return Number(opcodes.on_numbers(operation.code, values))
        value = value_of(operation.applied_to(list(map(Number, values))))
        if all(isinstance(operand, Number) for operand in operands):
            return Number(value)
        node = operation.applied_to(operands)
        self._values[node] = value
        return node

    def _choice(
        self, operator: Operator, condition: _Operand, then: _Operand, other: _Operand
    ) -> _Operand:
        if not isinstance(condition, InputError) and (truth := self.value(condition)) is not None:
            return then if truth else other
        if isinstance(then, InputError):
            return then
        if isinstance(other, InputError):
            return other
        if isinstance(condition, _Comparison):
            function = self._conditionals.function(*condition.parts, then, other)
            if function is not None:
                return function
        return unsupported(IF, operator.line)
