"""The expression grammar, read by recursive descent straight into trees.

    relation = sum ("<=" | ">=" | "==" | "=") sum ...
    sum      = product (("+" | "-") product)*
    product  = factor (("*" | "/") factor)*
    factor   = ("+" | "-") factor | atom [("^" | "**") factor]
    atom     = number ["[" unit "]"] | reference | function "(" argument, ... ")"
             | "(" sum ["if" condition "else" sum] ")"
    argument = sum | sum "for" ranges | family

What is indexed is read again for each value of its indices, so the trees hold no loops.
"""

from __future__ import annotations

import re
from functools import cached_property

from sgpsolve.formats.syntax import functions
from sgpsolve.formats.syntax.calls import Calls
from sgpsolve.formats.syntax.conditions import find, holds
from sgpsolve.formats.syntax.errors import starts_operand
from sgpsolve.formats.syntax.members import Value
from sgpsolve.formats.syntax.scope import AlreadyReported
from sgpsolve.formats.syntax.tokens import END, canonical, is_name, is_number, is_text, number_value
from sgpsolve.formats.syntax.unknown import not_a_number
from sgpsolve.modeling.errors import InputError, LimitExceeded, quoted
from sgpsolve.modeling.expression import (
    Constant,
    Expression,
    Number,
    Power,
    Product,
    Relation,
    Sum,
)
from sgpsolve.modeling.units.unit import is_literal, literal, unit_of

RELATIONS: dict[str, Relation] = {"<=": "<=", ">=": ">=", "==": "==", "=": "=="}

_UNIT_SPACES = re.compile(r"(?<!\w) | (?!\w)")
_SIGNS = {"+": 1, "-": -1}
_WRITTEN_RELATIONS = frozenset([*RELATIONS, "<", ">", "=<", "=>"])
_AFTER_PRODUCT = frozenset([*_SIGNS, *RELATIONS, END, ")", "]", ",", "..", "for"])


class Parser(Calls):
    """Reads one scalar of the file, as often as its indices require."""

    def operand(self) -> Expression:
        node = self._sum()
        if self._spoilt:
            raise AlreadyReported
        return node

    def expression(self) -> Expression:
        return self._whole(relations=False)[0][0]

    def whole_value(self) -> Value:
        """An expression, or a member."""
        self.position = self.depth = 0
        if not (is_text(self.tokens[0]) or self._is_lone_reference()):
            return self.expression()
        value = self.value()
        if self.tokens[self.position] != END:
            raise self.unexpected("an operator")
        return value

    def split_ranges(self) -> Parser | None:
        """For `x[i] <= 1 for i in 1..n`: takes the ranges off, as a parser of their own."""
        end = len(self.tokens) - 1
        keyword = find(self, ("for",), 0, end) if "for" in self.tokens else end
        if keyword == end or "in" not in self.tokens[keyword:] or "for" in self.scope.announced:
            return None
        ranges = Parser(self.source, self.scope)
        ranges.tokens, self.tokens = self.tokens[keyword + 1 :], [*self.tokens[:keyword], END]
        return ranges

    def chain(self) -> tuple[list[Expression], list[Relation]]:
        """The sides of a constraint, and the relations between them."""
        sides, relations = self._whole(relations=True)
        if not relations:
            cause = f"{quoted(self.source.text)} has no relation"
            raise InputError(cause, "Write a constraint with <=, >= or ==", self.source.line)
        return sides, relations

    def _whole(self, relations: bool) -> tuple[list[Expression], list[Relation]]:
        self.position = self.depth = 0
        try:
            is_conditional = not relations and self._has_else
            sides = [self._conditional(len(self.tokens) - 1) if is_conditional else self._sum()]
            between: list[Relation] = []
            while relations and (token := self.tokens[self.position]) in _WRITTEN_RELATIONS:
                if token not in RELATIONS:
                    self._read_past(self.unexpected("a relation"), self.position)
                between.append(RELATIONS.get(token, "=="))
                self.position += 1
                sides.append(self._sum())
            if self.tokens[self.position] != END:
                raise self.unexpected("an operator")
        except InputError as error:
            error.line = error.line or self.line_of(self.position)
            raise
        if self._spoilt:
            raise AlreadyReported
        return sides, between

    def _sum(self) -> Expression:
        tokens = self.tokens
        parts, signs = [], []
        if tokens[self.position] not in _SIGNS:
            first = self._product()
            if tokens[self.position] not in _SIGNS:
                return first
            parts, signs = [first], [1]
        while (sign := _SIGNS.get(tokens[self.position])) is not None:
            self.position += 1
            signs.append(sign)
            parts.append(self._product())
        if signs[0] < 0 and is_literal(parts[0]):
            parts[0], signs[0] = _signed(parts[0], -1), 1
        return Sum(parts, signs) if len(parts) > 1 else _signed(parts[0], signs[0])

    def _product(self) -> Expression:
        tokens = self.tokens
        factors = [self._factor()]
        divisors: list[Expression] = []
        while (token := tokens[self.position]) not in _AFTER_PRODUCT:
            if token == "*" or token == "/":
                self.position += 1
                (factors if token == "*" else divisors).append(self._factor())
            elif starts_operand(token):
                self._missing_operator()
            else:
                break
        return Product(factors, divisors or ()) if divisors or len(factors) > 1 else factors[0]

    def _missing_operator(self) -> None:
        """Report `2x`, and read on if what follows is plainly a factor rather than prose."""
        error, token = self.unexpected("an operator"), self.tokens[self.position]
        if token != "(" and not self.scope.is_declared(canonical(token)):
            raise error
        self._read_past(error, self.position)
        self._factor()

    def _read_past(self, error: InputError, position: int) -> None:
        """Note an error and carry on, so that one pass finds all that are in the expression."""
        self.scope.report(error, self.line_of(position))
        self._spoilt = True

    def _factor(self) -> Expression:
        tokens, position, sign = self.tokens, self.position, 1
        while tokens[position] in _SIGNS:
            sign *= _SIGNS[tokens[position]]
            position += 1
        node = self.scope.atoms.get(tokens[position])
        if (
            node is None
            or tokens[position] in self.scope.indices
            or tokens[position + 1] in ("(", "[")
        ):
            self.position = position
            node = self._atom()
        else:
            self.position = position + 1
        if tokens[self.position] in ("^", "**"):
            self.position += 1
            self.descend()
            node = Power(node, self._factor())
            self.depth -= 1
        return node if sign > 0 else _signed(node, sign)

    def _atom(self) -> Expression:
        token = self.tokens[self.position]
        if token == "(":
            return self._enclosed()
        if is_number(token):
            node = self.scope.atoms[token] = Number(number_value(token))
            self.position += 1
            return self._with_units(node.value) if self.tokens[self.position] == "[" else node
        if not is_name(token):
            raise self.unexpected("a number, a name or (")
        if self.tokens[self.position + 1] == "(":
            self.position += 1
            return self._call(token)
        return self._named(token)

    def _with_units(self, value: float) -> Expression:
        opening, self.position = self.position, self.after_brackets(self.position)
        if self.tokens[self.position - 1] != "]":
            raise self.unexpected("']'")
        text = _UNIT_SPACES.sub("", " ".join(self.tokens[opening + 1 : self.position - 1]))
        unit_of(text)
        self.scope.use_units()
        return literal(value, text)

    def _named(self, name: str) -> Expression:
        start = self.position
        try:
            value = self.reference()
            if isinstance(value, Expression):
                return value
            raise not_a_number("".join(self.tokens[start : self.position]), value)
        except InputError as error:
            if name.lower() in functions.NAMES and not self.scope.is_known(name):
                raise InputError(f"{name} needs parentheses", f"Write {name}(x)") from None
            if isinstance(error, LimitExceeded) or not self._is_past_reference(start):
                raise
            self._read_past(error, start)
        except AlreadyReported:
            if not self._is_past_reference(start):
                raise
            self._spoilt = True
        return Number(1.0)

    def _is_past_reference(self, start: int) -> bool:
        return self.position == self.after_reference(start)

    def _enclosed(self) -> Expression:
        self.position += 1
        self.descend()
        node = (
            self._conditional(self.after_brackets(self.position - 1) - 1)
            if self._has_else
            else self._sum()
        )
        self.depth -= 1
        self.expect(")")
        return node

    @cached_property
    def _has_else(self) -> bool:
        return "else" in self.tokens

    def _conditional(self, end: int) -> Expression:
        """`a if i > 1 else b`. Only the part that is taken is read, so the other need not exist."""
        while True:
            start = self.position
            condition = find(self, ("if",), start, end)
            otherwise = find(self, ("else",), condition, end)
            if otherwise == end:
                return self._sum()
            if holds(self, condition, otherwise):
                self.position = start
                node = self._sum()
                self.expect("if")
                self.position = end
                return node
            self.position = otherwise + 1


def _signed(node: Expression, sign: int) -> Expression:
    if sign > 0:
        return node
    if isinstance(node, Constant) and is_literal(node):  # -5[degC] is not -(278.15 K)
        return literal(-node.value, str(node.units))
    return Number(-node.value) if isinstance(node, Number) else Sum([node], [-1])
