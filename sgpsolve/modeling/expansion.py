"""Multiplies expression trees out into signomials.

What is not a signomial becomes a signomial in further columns, the intermediates (section 4.7).
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

from sgpsolve.core.operators import EXP, FUNCTIONS, IDENTITY, LOG, LOOKUP, Form, Operator, lookup
from sgpsolve.modeling import arithmetic, limits, signomial
from sgpsolve.modeling.columns import Columns
from sgpsolve.modeling.errors import Fault
from sgpsolve.modeling.excerpt import excerpt
from sgpsolve.modeling.expression import (
    Call,
    Constant,
    Expression,
    Number,
    Power,
    Product,
    Sum,
    Variable,
    bottom_up,
)
from sgpsolve.modeling.signomial import Signomial

HIGHEST_CANCELLING_POWER = 10
"""A higher power of a difference is not multiplied out: its terms would cancel away the digits."""

_DEEPEST_RECURSION = 50


class Expander:
    """Expands any number of trees over the same variables, each shared node once."""

    def __init__(
        self,
        variables: Sequence[Variable],
        columns: Columns,
        names: Mapping[Expression, str],
        lines: Mapping[Expression, int],
        keeps_differences: bool = False,
    ) -> None:
        """`names` and `lines` say what the definitions are called and where they stand.

        With `keeps_differences`, one that is raised to a power or multiplied by another sum
        becomes an intermediate. `may_cancel` tells whether any was multiplied out instead.
        """
        self._keeps_differences, self.may_cancel = keeps_differences, False
        self._variables, self._columns, self._names, self._lines = variables, columns, names, lines
        self._column_of: dict[Expression, int] = {v: j for j, v in enumerate(variables)}
        self._expanded: dict[Expression, Signomial] = {}
        self._tables: dict[tuple[float, ...], Operator] = {}
        self._inlined: set[Expression] = set()
        self._depth = 0
        self.budget = limits.Budget(
            limits.EXPANDED_SIZE,
            f"multiplied out, the problem passes the limit of {limits.EXPANDED_SIZE:,} terms "
            "and factors",
            "Give long sums that are multiplied or used often a variable and an equality each",
        )

    def expand(self, node: Expression) -> Signomial:
        if node in self._column_of:
            return {((self._column_of[node], 1.0),): 1.0}
        if isinstance(node, Number | Constant):
            return signomial.constant(self._finite(node))
        if node not in self._expanded:
            self._depth += 1
            try:
                if self._depth == _DEEPEST_RECURSION:
                    for below in bottom_up([node], skip=self._expanded):
                        self.expand(below)
                else:
                    self._expanded[node] = self._operation(node)
            except Fault as fault:
                fault.line = fault.line or self._lines.get(node)
                raise
            finally:
                self._depth -= 1
        return self._expanded[node]

    def _finite(self, node: Number | Constant) -> float:
        if not math.isfinite(node.value):
            name = f"the constant {node.name}" if isinstance(node, Constant) else "a number"
            remedy = "Give a finite number: only a bound may be infinite"
            raise Fault(f"{name} in this expression is {node.value}", remedy)
        return node.value

    def _operation(self, node: Expression) -> Signomial:
        if isinstance(node, Product):
            return self._product(node)
        if isinstance(node, Sum):
            return self._sum(node)
        if isinstance(node, Power):
            return self._power(node, 1.0)
        if isinstance(node, Call):
            return self._call(node)
        raise Fault(f"the variable {node!r} is not among the variables", "Add it to them")

    def _sum(self, node: Sum) -> Signomial:
        """A sum within a sum is opened in place the first time, so nesting costs nothing."""
        parts: list[tuple[Signomial, int]] = []
        waiting: list[tuple[Iterator[tuple[Expression, int]], int]] = [(_signed_parts(node), 1)]
        while waiting:
            remaining, outer = waiting[-1]
            for part, sign in remaining:
                if isinstance(part, Sum) and self._opens_in_place(part):
                    self._inlined.add(part)
                    waiting.append((_signed_parts(part), outer * sign))
                    break
                parts.append((self.expand(part), outer * sign))
            else:
                waiting.pop()
        self.budget.spend(sum([len(part) for part, _ in parts]))
        return signomial.add(parts)

    def _opens_in_place(self, node: Sum) -> bool:
        return not (node in self._inlined or node in self._expanded or node in self._names)

    def _product(self, node: Product) -> Signomial:
        coefficient, powers, sums = self._split_factors(node)
        if not all(factor for factor, _ in sums):
            return {}
        opened, several = [], len(sums) > 1
        too_long = several and signomial.too_long_to_multiply([factor for factor, _ in sums])
        for factor, written in sums:
            if too_long or (several and self._stays_whole(factor)):
                powers.append((self._intermediate(IDENTITY, factor, written), 1.0))
            else:
                opened.append(factor)
        result = signomial.monomial(coefficient, signomial.merge_powers(powers))
        for factor in opened:
            result = signomial.multiply(result, factor, self.budget)
        return result

    def _stays_whole(self, factor: Signomial) -> bool:
        is_difference = not self._columns.sign(factor)
        self.may_cancel |= is_difference
        return is_difference and self._keeps_differences

    def _split_factors(
        self, node: Product
    ) -> tuple[float, list[tuple[int, float]], list[tuple[Signomial, Expression]]]:
        """The coefficient and powers of the single terms, and the factors that are not."""
        coefficient = 1.0
        powers: list[tuple[int, float]] = []
        sums: list[tuple[Signomial, Expression]] = []
        for factor in node.factors:
            if factor in self._column_of:
                powers.append((self._column_of[factor], 1.0))
            elif isinstance(factor, Number) and 0 < abs(factor.value) < math.inf:
                coefficient *= factor.value
            elif plain := self._plain_power(factor):
                powers.append(plain)
            elif len(expanded := self.expand(factor)) == 1:
                [(more, scale)] = expanded.items()
                coefficient *= scale
                powers += more
            else:
                sums.append((expanded, factor))
        for divisor in node.divisors:
            scale, reciprocal = self._reciprocal(divisor)
            coefficient /= scale
            powers += reciprocal
        self.budget.spend(len(powers))
        return coefficient, powers, sums

    def _plain_power(self, node: Expression) -> tuple[int, float] | None:
        """A shortcut for the commonest factor: a number as the power of an unsigned variable."""
        if isinstance(node, Power) and isinstance(node.exponent, Number):
            column, exponent = self._column_of.get(node.base), node.exponent.value
            if column is not None and not self._columns.signed[column] and math.isfinite(exponent):
                return column, exponent
        return None

    def _reciprocal(self, node: Expression) -> tuple[float, Sequence[tuple[int, float]]]:
        """1/node as a number to divide by and powers to multiply by."""
        if isinstance(node, Power) and isinstance(node.base, Sum) and node not in self._names:
            [(powers, scale)] = self._nonzero(self._power(node, -1.0)).items()
            return 1 / scale, powers
        divisor = self._nonzero(self.expand(node))
        if len(divisor) > 1:
            return 1.0, [(self._intermediate(IDENTITY, divisor, node), -1.0)]
        [(powers, scale)] = divisor.items()
        return scale, [(column, -exponent) for column, exponent in powers]

    def _nonzero(self, divisor: Signomial) -> Signomial:
        if not divisor:
            raise arithmetic.division_by_zero()
        return divisor

    def _power(self, node: Power, sign: float) -> Signomial:
        """`node` itself, or with `sign` -1 its reciprocal, which is always a single term."""
        base, exponent = self.expand(node.base), self.expand(node.exponent)
        value = signomial.constant_value(exponent)
        if value is None:
            self._require_unsigned(base, "a variable power")
            self._require_domain(base, node.base, "a variable power of it")
            logarithm = self._unary(LOG, base, node.base)
            argument = signomial.multiply(exponent, logarithm, self.budget)
            written = Product([node.exponent, Call("log", node.base)])
            return self._raised(self._unary(EXP, argument, written), sign, node)
        if sign < 0 and value < 0:
            return self._raised(self._raised(base, value, node.base), sign, node)
        return self._raised(base, sign * value, node.base)

    def _raised(self, base: Signomial, exponent: float, written: Expression) -> Signomial:
        number = signomial.constant_value(base)
        if number is not None or exponent == 0:
            return signomial.constant(arithmetic.power(1.0 if number is None else number, exponent))
        whole = exponent.is_integer()
        if len(base) == 1:
            [(powers, coefficient)] = base.items()
            if self._distributes(coefficient, powers, exponent):
                self.budget.spend(len(powers))
                scaled = signomial.scale_powers(powers, exponent)
                return signomial.monomial(arithmetic.power(coefficient, exponent), scaled)
        elif whole and exponent > 0:
            signomial.require_few_products(signomial.products_in_power(len(base), int(exponent)))
            low = exponent <= HIGHEST_CANCELLING_POWER or self._columns.sign(base)
            if exponent == 1 or (low and not self._stays_whole(base)):
                return signomial.whole_power(base, int(exponent), self.budget)
        if not whole:
            self._require_unsigned(base, f"the fractional power {exponent:g}")
            self._require_domain(base, written, f"its power {exponent:g}")
        return {((self._intermediate(IDENTITY, base, written), exponent),): 1.0}

    def _distributes(
        self, coefficient: float, powers: Sequence[tuple[int, float]], exponent: float
    ) -> bool:
        """Whether a term may be raised factor by factor, keeping its value and its domain.

        sqrt(x^2) is not x where x may be negative, and sqrt(a - b)^2 is not a - b.
        """
        whole = exponent.is_integer()
        for column, inner in powers:
            if self._columns.signed[column]:
                both_whole = whole and inner.is_integer()
                still_a_root = not inner.is_integer() and not (inner * exponent).is_integer()
                if not (both_whole or still_a_root):
                    return False
        return whole or coefficient > 0

    def _call(self, node: Call) -> Signomial:
        operands = [self.expand(argument) for argument in node.arguments]
        numbers = [n for n in map(signomial.constant_value, operands) if n is not None]
        if len(numbers) == len(operands):
            return signomial.constant(arithmetic.apply(node.function, numbers))
        if node.function == LOOKUP:
            table = tuple(numbers)
            if table not in self._tables:
                self._tables[table] = lookup(table)
            return self._unary(self._tables[table], operands[0], node.arguments[0])
        operator = FUNCTIONS[node.function]
        if operator.form is Form.UNARY:
            return self._unary(operator, operands[0], node.arguments[0])
        if operator.form is Form.PERSPECTIVE:
            ratio = Product(node.arguments[:1], node.arguments[1:])
            factor = self._unary(operator, self.expand(ratio), ratio)
            return signomial.multiply(
                self._one_term(operands[1], node.arguments[1]), factor, self.budget
            )
        return self._extremum(operator, operands, node)

    def _unary(self, operator: Operator, argument: Signomial, written: Expression) -> Signomial:
        number = signomial.constant_value(argument)
        if number is not None:
            arguments = [number, 1.0] if operator.form is Form.PERSPECTIVE else [number]
            return signomial.constant(arithmetic.apply(operator.name, arguments))
        if operator.needs_positive:
            self._require_domain(argument, written, "its logarithm")
        return {((self._intermediate(operator, argument, written), 1.0),): 1.0}

    def _extremum(self, operator: Operator, operands: list[Signomial], node: Call) -> Signomial:
        """Each operand becomes one term. Two like terms would merge, so the second is lifted."""
        if len(operands) == 1:
            return operands[0]
        terms: Signomial = {}
        for operand, written in zip(operands, node.arguments, strict=True):
            term = self._one_term(operand, written)
            if not terms.keys().isdisjoint(term):
                term = {((self._intermediate(IDENTITY, operand, written), 1.0),): 1.0}
            terms |= term
        return {((self._intermediate(operator, terms, node), 1.0),): 1.0}

    def _one_term(self, operand: Signomial, written: Expression) -> Signomial:
        if len(operand) == 1:
            return operand
        return {((self._intermediate(IDENTITY, operand, written), 1.0),): 1.0}

    def _require_unsigned(self, base: Signomial, power: str) -> None:
        """Refuse a real power of a bare variable that may be negative."""
        if len(base) != 1:
            return
        [(powers, coefficient)] = base.items()
        if len(powers) == 1 and coefficient > 0:
            [(column, exponent)] = powers
            if exponent == 1 and column < len(self._variables) and self._columns.signed[column]:
                name = self._variables[column].name
                raise Fault(
                    f"{name} may be negative, so it cannot be raised to {power}",
                    f"Give {name} a lower bound of 0 or more, or use a whole exponent",
                )

    def _require_domain(self, argument: Signomial, written: Expression, what: str) -> None:
        if not argument or self._columns.sign(argument) < 0:
            cause = f"{excerpt(written, self._names)} is never positive, so {what} is undefined"
            raise Fault(cause, "Check its sign, and the bounds of any variable in it")

    def _intermediate(self, operator: Operator, argument: Signomial, written: Expression) -> int:
        self.budget.spend(signomial.size(argument))
        return self._columns.intermediate(operator, argument, lambda: excerpt(written, self._names))


def _signed_parts(node: Sum) -> Iterator[tuple[Expression, int]]:
    return zip(node.parts, node.signs, strict=True)
