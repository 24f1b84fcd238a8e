"""A position in the tokens of one value of the file."""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Container, Sequence
from functools import cached_property
from itertools import accumulate

from sgpsolve.formats.syntax.errors import stray_unit, unexpected
from sgpsolve.formats.syntax.members import Index, number_member
from sgpsolve.formats.syntax.scope import Scope
from sgpsolve.formats.syntax.tokens import is_name, tokenize
from sgpsolve.formats.yaml.nodes import Scalar
from sgpsolve.modeling import limits
from sgpsolve.modeling.errors import InputError
from sgpsolve.modeling.evaluation import operands
from sgpsolve.modeling.expression import Constant, Expression, Number, bottom_up


class Cursor(ABC):
    """What the grammars of expressions and of ranges share, each of which contains the other."""

    def __init__(self, source: Scalar, scope: Scope) -> None:
        self.source, self.scope = source, scope
        self.tokens = tokenize(source.unfolded or source.text)
        if scope.tables and "." in self.tokens:
            self.tokens = _with_qualified_names(self.tokens, scope.tables)
        self.position = self.depth = 0
        self.groups: dict[int, dict[Index, list[int]] | None] = {}
        """By the position of a range, its steps grouped for its condition."""
        scope.budget.spend(len(self.tokens))

    @abstractmethod
    def operand(self) -> Expression:
        """Read one expression, up to whatever follows it."""

    def constant_value(self, node: Expression) -> float:
        """The value of an expression that steers a range, in its own units if it is one name."""
        if not isinstance(node, Number):
            self.scope.compared.update(n for n in bottom_up([node]) if isinstance(n, Constant))
        return node.value if isinstance(node, Constant) else self.scope.number(node)

    def index_value(self, node: Expression) -> float:
        value = self.scope.number(node)
        if self.scope.converter is not None:
            self.scope.converter.require_number(node, "an index")
        mark_as_index(node)
        return value

    def whole(self, node: Expression) -> int:
        member = number_member(self.index_value(node))
        if not isinstance(member, int):
            raise self.not_whole(float(member))
        return member

    def not_whole(self, value: float) -> InputError:
        return InputError(
            f"the index {value:.12g} is not a whole number", "Check how it is computed"
        )

    def after_brackets(self, opening: int) -> int:
        """The position after the bracket that closes this one, or else that of the end."""
        return self._closings.get(opening, len(self.tokens) - 2) + 1

    def after_reference(self, start: int) -> int:
        """The position after a name and its indices."""
        after = start + 1
        while self.tokens[after] == "[":
            after = self.after_brackets(after)
        return after

    @cached_property
    def _closings(self) -> dict[int, int]:
        closings, unclosed = {}, []
        for position, token in enumerate(self.tokens):
            if token == "(" or token == "[":
                unclosed.append(position)
            elif unclosed and (token == ")" or token == "]"):
                closings[unclosed.pop()] = position
        return closings

    def accept(self, token: str) -> bool:
        found = self.tokens[self.position] == token
        self.position += found
        return found

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.unexpected(f"'{token}'")

    def unexpected(self, wanted: str) -> InputError:
        unit = stray_unit(self.tokens, self.position, self.scope.is_known)
        return unit or unexpected(self.tokens, self.position, wanted)

    def descend(self) -> None:
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            cause = f"the expression nests deeper than the limit of {limits.EXPRESSION_DEPTH}"
            raise InputError(cause, "Name its inner parts under definitions")

    def line_of(self, position: int) -> int:
        """The line of the file on which a token stands."""
        if self.source.unfolded is None:
            return self.source.line
        last = len(self.tokens) - 2
        return self.source.line + bisect_right(self._line_ends, min(position, last))

    @cached_property
    def _line_ends(self) -> list[int]:
        lines = (self.source.unfolded or "").split("\n")
        return list(accumulate(len(tokenize(line)) - 1 for line in lines))


def _with_qualified_names(tokens: list[str], tables: Container[str]) -> list[str]:
    """`pipes.length` as one token."""
    joined: list[str] = []
    for token in tokens:
        if joined[-1:] == ["."] and len(joined) > 1 and joined[-2] in tables and is_name(token):
            joined[-2:] = [f"{joined[-2]}.{token}"]
        else:
            joined.append(token)
    return joined


def mark_as_index(root: Expression) -> None:
    def unmarked(node: Expression) -> Sequence[Expression]:
        return () if isinstance(node, Constant) and node.is_index else operands(node)

    if not isinstance(root, Number):
        for node in bottom_up([root], below=unmarked):
            if isinstance(node, Constant):
                node.is_index = True
