"""The grammar of function calls, whose arguments may have ranges or be whole families."""

from __future__ import annotations

from abc import abstractmethod

from sgpsolve.formats.syntax import functions
from sgpsolve.formats.syntax.conditions import find, listing_at
from sgpsolve.formats.syntax.members import Members, element_name
from sgpsolve.formats.syntax.ranges import each_index
from sgpsolve.formats.syntax.references import References
from sgpsolve.formats.syntax.scope import AlreadyReported, Scope
from sgpsolve.formats.syntax.tokens import canonical
from sgpsolve.formats.syntax.unknown import not_a_number
from sgpsolve.formats.yaml.nodes import Scalar
from sgpsolve.modeling.errors import InputError
from sgpsolve.modeling.expression import (
    Expression,
    Number,
)

_DEFAULT = ["default", "="]


class Calls(References):
    def __init__(self, source: Scalar, scope: Scope) -> None:
        super().__init__(source, scope)
        self._spoilt = False
        """An error has been reported, and reading goes on only to find more."""
        self._loops: dict[int, tuple[int, int] | None] = {}

    @abstractmethod
    def _sum(self) -> Expression: ...

    def _call(self, name: str) -> Expression:
        function = name.lower()
        if function not in functions.ALWAYS_BUILT_IN:
            self._check_function(name)
        self.descend()
        if function == "len":
            node = self._length()
        else:
            node = functions.applied(function, self._arguments(function))
        self.depth -= 1
        return node

    def _arguments(self, function: str) -> list[Expression]:
        arguments: list[Expression] = []
        opening, several, start = "(", None, self.position
        while self.accept(opening):
            if self.tokens[self.position : self.position + 2] == _DEFAULT:
                self.position += 2
                default = self._sum()
                arguments = arguments or [default]
                continue
            opening, several = ",", self._several() if function in functions.AGGREGATES else None
            arguments += [self._sum()] if several is None else several
        self.expect(")")
        if several is None and function in functions.AGGREGATES and not self._spoilt:
            self._check_listed(function, len(arguments), start)
        return arguments

    def _check_listed(self, function: str, count: int, start: int) -> None:
        """Arguments written one by one may lack their range, or hold a decimal comma."""
        if count == 1 and function in ("sum", "prod"):
            remedy = f"Write {function}(x[i] for i in 1..n), or {function}(x) for a whole family"
            raise InputError(f"{function}( lacks its range", remedy)
        comma = find(self, (",",), start + 1, self.position)
        while count > 2 and comma < self.position:
            before, _, after = self.tokens[comma - 1 : comma + 2]
            text = self.source.text
            if (before + after).isdigit() and f"{before},{after}" in text and ", " in text:
                remedy = "Write a decimal point, or a space after every comma"
                raise InputError(
                    f"{before},{after} looks like a number with a decimal comma", remedy
                )
            comma = find(self, (",",), comma + 1, self.position)

    def _length(self) -> Expression:
        self.expect("(")
        members = listing_at(self)
        self.expect(")")
        return Number(float(len(members.indices)))

    def _check_function(self, name: str) -> None:
        key, scope = canonical(name), self.scope
        is_built_in = name.lower() in functions.NAMES
        if is_built_in and key in scope.announced:
            cause = f"{name} is declared under {scope.announced[key].section}, so it is no function"
            raise InputError(
                cause, f"Rename it to call {name}( ), or write a product as {name}*( )"
            )
        if is_built_in:
            return
        if scope.family(key) is not None:
            raise InputError(f"{name} is indexed with square brackets", f"Write {name}[i]")
        raise (
            self.unexpected("an operator")
            if scope.is_known(key)
            else functions.unknown_function(name)
        )

    def _several(self) -> list[Expression] | None:
        """The next argument's parts, if it has a range or is a whole family."""
        start = self.position
        if loop := self._loop():
            return self._repeated(*loop)
        if self.tokens[start] == "[":
            raise InputError("the arguments are inside [ ]", "Drop the brackets, as in max(a, b)")
        family = self.listing(wants_elements=True)
        return None if family is None else numbers_of(family, self.tokens[start])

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


def numbers_of(family: Members, name: str) -> list[Expression]:
    values = [family.value(position) for position in range(len(family.indices))]
    numbers = [value for value in values if isinstance(value, Expression)]
    if len(numbers) < len(values):
        position = next(k for k, value in enumerate(values) if not isinstance(value, Expression))
        shown = element_name(name, family.indices[position]) if family.values else f"one of {name}"
        raise not_a_number(shown, values[position])
    return numbers


def _find_loop(tokens: list[str], body: int) -> tuple[int, int] | None:
    depth = keyword = 0
    for position in range(body, len(tokens)):
        token = tokens[position]
        depth += (token in ("(", "[")) - (token in (")", "]"))
        ends_range = not keyword or tokens[position + 1 : position + 3] == _DEFAULT
        if depth < 0 or (token == "," and not depth and ends_range):
            return (keyword, position) if keyword else None
        if token == "for" and not (depth or keyword):
            keyword = position
    raise InputError("a ( is never closed", "Add the missing )")
