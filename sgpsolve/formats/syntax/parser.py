"""The expression grammar, read by recursive descent straight into trees.

    relation = sum ("<=" | ">=" | "==" | "=") sum ...
    sum      = product (("+" | "-") product)*
    product  = factor (("*" | "/") factor)*
    factor   = ("+" | "-") factor | atom [("^" | "**") factor]
    atom     = number | name | name "[" sum, ... "]" | "(" sum ")" | function "(" sum ")"
             | ("sum" | "prod") "(" sum "for" ranges ")"

What is indexed is read again for each value of its indices, so the trees hold no loops.
"""

from __future__ import annotations

from sgpsolve.formats.syntax import functions
from sgpsolve.formats.syntax.cursor import Cursor
from sgpsolve.formats.syntax.errors import starts_operand
from sgpsolve.formats.syntax.ranges import each_index
from sgpsolve.formats.syntax.scope import AlreadyReported, Index, Scope
from sgpsolve.formats.syntax.tokens import END, canonical, is_name, is_number, number_value
from sgpsolve.formats.yaml.document import Scalar
from sgpsolve.modeling.errors import Fault, quoted
from sgpsolve.modeling.expression import (
    Expression,
    Number,
    Power,
    Product,
    Relation,
    Sum,
)

RELATIONS: dict[str, Relation] = {"<=": "<=", ">=": ">=", "==": "==", "=": "=="}

_SIGNS = {"+": 1, "-": -1}
_WRITTEN_RELATIONS = frozenset([*RELATIONS, "<", ">", "=<", "=>"])
_AFTER_PRODUCT = frozenset([*_SIGNS, *RELATIONS, END, ")", "]", ",", "..", "for"])


class Parser(Cursor):
    """Reads one scalar of the file, as often as its indices require."""

    def __init__(self, source: Scalar, scope: Scope) -> None:
        super().__init__(source, scope)
        self._spoilt = False
        self._loops: dict[int, tuple[int, int] | None] = {}

    def operand(self) -> Expression:
        node = self._sum()
        if self._spoilt:
            raise AlreadyReported
        return node

    def expression(self) -> Expression:
        return self._whole(relations=False)[0][0]

    def chain(self) -> tuple[list[Expression], list[Relation]]:
        """The sides of a constraint, and the relations between them."""
        sides, relations = self._whole(relations=True)
        if not relations:
            cause = f"{quoted(self.source.text)} has no relation"
            raise Fault(cause, "Write a constraint with <=, >= or ==", self.source.line)
        return sides, relations

    def _whole(self, relations: bool) -> tuple[list[Expression], list[Relation]]:
        self.position = 0
        try:
            sides, between = [self._sum()], []
            while relations and (token := self.tokens[self.position]) in _WRITTEN_RELATIONS:
                if token not in RELATIONS:
                    self._read_past(self.unexpected("a relation"), self.position)
                between.append(RELATIONS.get(token, "=="))
                self.position += 1
                sides.append(self._sum())
            if self.tokens[self.position] != END:
                raise self.unexpected("an operator")
        except Fault as fault:
            fault.line = fault.line or self.line_of(self.position)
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
        fault, token = self.unexpected("an operator"), self.tokens[self.position]
        if token != "(" and not self.scope.is_declared(canonical(token)):
            raise fault
        self._read_past(fault, self.position)
        self._factor()

    def _read_past(self, fault: Fault, position: int) -> None:
        """Note a fault and carry on, so that one pass finds all that are in the expression."""
        self.scope.report(fault, self.line_of(position))
        self._spoilt = True

    def _factor(self) -> Expression:
        tokens, position, sign = self.tokens, self.position, 1
        while tokens[position] in _SIGNS:
            sign *= _SIGNS[tokens[position]]
            position += 1
        node = self.scope.atoms.get(tokens[position])
        if node is None or tokens[position + 1] in ("(", "["):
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
            return node
        if not is_name(token):
            raise self.unexpected("a number, a name or (")
        self.position += 1
        if self.tokens[self.position] == "(":
            return self._call(token)
        return self._named(token)

    def _named(self, name: str) -> Expression:
        position = self.position - 1
        index = self._index() if self.tokens[self.position] == "[" else ()
        try:
            return self.scope.element(name, index) if index else self.scope.single(name)
        except Fault as fault:
            if name.lower() in functions.NAMES and not self.scope.is_declared(name):
                raise Fault(f"{name} needs parentheses", f"Write {name}(x)") from None
            self._read_past(fault, position)
        except AlreadyReported:
            self._spoilt = True
        return Number(1.0)

    def _enclosed(self) -> Expression:
        self.position += 1
        self.descend()
        node = self._sum()
        self.depth -= 1
        self.expect(")")
        return node

    def _call(self, name: str) -> Expression:
        function, key = name.lower(), canonical(name)
        if function not in functions.ALWAYS_BUILT_IN:
            if key in self.scope.families:
                raise Fault(f"{name} is indexed with square brackets", f"Write {name}[i]")
            if self.scope.is_declared(key) or name in self.scope.indices:
                raise self.unexpected("an operator")
            if function not in functions.NAMES:
                raise functions.unknown_function(name)
        self.descend()
        arguments: list[Expression] = []
        opening, loop = "(", None
        while self.accept(opening):
            opening, loop = ",", self._loop() if function in functions.AGGREGATES else None
            arguments += self._repeated(*loop) if loop else [self._sum()]
        self.expect(")")
        if function in ("sum", "prod") and len(arguments) == 1 and not loop:
            raise Fault(f"{name}( lacks its range", f"Write {name}(x[i] for i in 1..n)")
        self.depth -= 1
        return functions.applied(function, arguments)

    def _repeated(self, keyword: int, end: int) -> list[Expression]:
        """The parts of `x[i] for i in 1..n`."""
        body, parts = self.position, []
        for _ in each_index(self, keyword + 1, end, end - body):
            self.position = body
            parts.append(self._sum())
            if self.position != keyword:
                raise self.unexpected("an operator")
            if self._spoilt:
                raise AlreadyReported
        self.position = end
        return parts

    def _loop(self) -> tuple[int, int] | None:
        """Where the `for` and the closing parenthesis stand, if the next argument has a range."""
        if self.position not in self._loops:
            self._loops[self.position] = _find_loop(self.tokens, self.position)
        return self._loops[self.position]

    def _index(self) -> Index:
        """`[i, j]`, or `[i][j]`."""
        self.descend()
        index = []
        while self.accept("["):
            index.append(self.integer())
            while self.accept(","):
                index.append(self.integer())
            self.expect("]")
        self.depth -= 1
        return tuple(index)


def _find_loop(tokens: list[str], body: int) -> tuple[int, int] | None:
    depth = keyword = 0
    for position in range(body, len(tokens)):
        token = tokens[position]
        depth += (token in ("(", "[")) - (token in (")", "]"))
        if depth < 0 or (token == "," and not (depth or keyword)):
            return (keyword, position) if keyword else None
        if token == "for" and not (depth or keyword):
            keyword = position
    raise Fault("a ( is never closed", "Add the missing )")


def _signed(node: Expression, sign: int) -> Expression:
    if sign > 0:
        return node
    return Number(-node.value) if isinstance(node, Number) else Sum([node], [-1])
