"""Gives a column of its own to each part of a model that is not a signomial (section 4.7)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sgpsolve.core.operators import IDENTITY, LOG, Form, Operator, lookup
from sgpsolve.core.terms import Powers
from sgpsolve.modeling import checked, signomial
from sgpsolve.modeling.columns import Columns
from sgpsolve.modeling.errors import InputError
from sgpsolve.modeling.excerpt import excerpt
from sgpsolve.modeling.expression import Call, Expression, Power, Variable
from sgpsolve.modeling.limits import Budget
from sgpsolve.modeling.signomial import Signomial


class Lifter:
    """Each method takes an argument both as a signomial and, for messages, as it was `written`."""

    def __init__(
        self,
        variables: Sequence[Variable],
        columns: Columns,
        names: Mapping[Expression, str],
        budget: Budget,
    ) -> None:
        self._variables, self._columns = variables, columns
        self._names, self._budget = names, budget
        self._tables: dict[tuple[float, ...], Operator] = {}
        self.whole: dict[Expression, int] = {}
        """The column of each node that is kept whole."""
        self.nonsmooth: dict[Expression, int] = {}
        """The column of each call of max, min or abs."""
        self.signed_bases: dict[Expression, int] = {}
        """For each variable power of a base whose sign is not plain, the column of ln(base)."""

    def column(
        self, argument: Signomial, written: Expression, operator: Operator = IDENTITY
    ) -> int:
        self._budget.spend(signomial.size(argument))
        column = self._columns.intermediate(operator, argument, written)
        if operator is IDENTITY:
            self.whole.setdefault(written, column)
        return column

    def one_term(self, operand: Signomial, written: Expression) -> Signomial:
        return operand if len(operand) == 1 else signomial.column(self.column(operand, written))

    def unary(self, operator: Operator, argument: Signomial, written: Expression) -> Signomial:
        number = signomial.constant_value(argument)
        if number is not None:
            arguments = [number, 1.0] if operator.form is Form.PERSPECTIVE else [number]
            return signomial.constant(checked.apply(operator.name, arguments))
        if operator.needs_positive:
            self._require_sometimes_positive(argument, written, "its logarithm")
        return signomial.column(self.column(argument, written, operator))

    def log_of_base(self, base: Signomial, node: Power) -> Signomial:
        logarithm = self.unary(LOG, base, node.base)
        if not self._columns.sign(base):
            self.signed_bases[node] = self.column(base, node.base, LOG)
        return logarithm

    def call(self, operator: Operator, argument: Signomial, node: Call) -> Signomial:
        """A function of one argument, which has variables."""
        if not operator.is_smooth:
            self.nonsmooth[node] = self.column(argument, node.arguments[0], operator)
        return self.unary(operator, argument, node.arguments[0])

    def entry(self, table: Sequence[float], index: Signomial, written: Expression) -> Signomial:
        key = tuple(table)
        if key not in self._tables:
            self._tables[key] = lookup(key)
        return self.unary(self._tables[key], index, written)

    def extremum(self, operator: Operator, operands: list[Signomial], node: Call) -> Signomial:
        """Operand i becomes term i. Like terms would merge, so the later one is lifted."""
        if len(operands) == 1:
            return operands[0]
        terms: Signomial = {}
        for operand, written in zip(operands, node.arguments, strict=True):
            term = self.one_term(operand, written)
            while not terms.keys().isdisjoint(term):
                term = signomial.column(self.column(term, written))
            terms |= term
        self.nonsmooth[node] = self.column(terms, node, operator)
        return signomial.column(self.nonsmooth[node])

    def keeping_roots(
        self, factors: Sequence[tuple[int, float]], merged: Powers, written: Expression
    ) -> Powers:
        """`merged`, unless it has lost a root: sqrt(a - b)·sqrt(a - b) still needs a >= b."""
        exponents = dict(merged)

        def kept(column: int, exponent: float) -> tuple[int, float]:
            if self._columns.signed[column] and exponent % 1 and not exponents.get(column, 0) % 1:
                root = signomial.column(column, exponent)
                return self._columns.intermediate(IDENTITY, root, written), 1.0
            return column, exponent

        return signomial.merge_powers(kept(*factor) for factor in factors)

    def require_real_power(
        self, base: Signomial, written: Expression, exponent: float | None
    ) -> None:
        """Refuse a base that can have no such power. None stands for a variable exponent."""
        if name := self._bare_signed_variable(base):
            power = "a variable power" if exponent is None else f"the fractional power {exponent:g}"
            raise InputError(
                f"{name} may be negative, so it cannot be raised to {power}",
                f"Give {name} a lower bound of 0 or more, or use a whole exponent",
            )
        what = "a variable power of it" if exponent is None else f"its power {exponent:g}"
        self._require_sometimes_positive(base, written, what)

    def _bare_signed_variable(self, base: Signomial) -> str | None:
        if len(base) != 1:
            return None
        [(powers, coefficient)] = base.items()
        if len(powers) != 1 or coefficient < 0:
            return None
        [(column, exponent)] = powers
        is_bare = exponent == 1 and column < len(self._variables)
        return self._variables[column].name if is_bare and self._columns.signed[column] else None

    def _require_sometimes_positive(
        self, argument: Signomial, written: Expression, what: str
    ) -> None:
        if not argument or self._columns.sign(argument) < 0:
            cause = f"{excerpt(written, self._names)} is never positive, so {what} is undefined"
            raise InputError(cause, "Check its sign, and the bounds of any variable in it")
