"""The model's variables and intermediates in a graph's columns, as values and as logarithms."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.bounds.intervals import raised
from sgpsolve.bounds.operator_curve import curve_of
from sgpsolve.core import operators
from sgpsolve.core.box import Box, Domains
from sgpsolve.core.model import Model
from sgpsolve.core.operators import Form, Operator
from sgpsolve.core.terms import Powers
from sgpsolve.relaxation.reformulation import quadratics
from sgpsolve.relaxation.reformulation.builder import CONSTANT, Affine, combine, constant_of
from sgpsolve.relaxation.reformulation.guards import divisor_signs
from sgpsolve.relaxation.reformulation.operations import ENTROPY, EXP, LOG, Operations, power_curve
from sgpsolve.relaxation.reformulation.perspectives import numerator, regrouped
from sgpsolve.relaxation.reformulation.squares import Signomial, completed
from sgpsolve.relaxation.reformulation.variables import Variables

DEEPEST_NESTING = 40
"""Intermediates are restated on demand, by recursion, and ahead of time at each such depth."""


class Translator:
    """With `prefers_logs`, the logarithm of a positive sum is built from those of its terms."""

    def __init__(
        self, model: Model, box: Box, domains: Domains | None, sizes: Floats, prefers_logs: bool
    ) -> None:
        self.builder = Operations()
        self.variables = Variables(self.builder, box, domains, sizes)
        self._prefers_logs, self._count = prefers_logs, model.variable_count
        self._values: dict[int, Affine] = {}
        self._logs: dict[int, Affine] = {}
        self._positive: list[bool] = box.positive.tolist()
        self._definitions: dict[int, tuple[Operator, Signomial]] = {}
        self._signs = divisor_signs(model)
        if (lifted := model.intermediates) is None:
            return
        depths = [0] * self._count
        for k, argument in enumerate(lifted.arguments.to_rows()):
            operator, j = lifted.operator(k), self._count + k
            self._definitions[j] = operator, argument
            self._positive.append(
                operator.is_positive or (operator.keeps_sign and self.is_posynomial(argument))
            )
            depths.append(1 + max((depths[i] for powers in argument for i, _ in powers), default=0))
            if depths[j] % DEEPEST_NESTING == 0:
                self.value(j)
                if self._positive[j]:
                    self.log(j)

    def has_logs(self, signomial: Signomial) -> bool:
        return all(self._positive[j] for powers in signomial for j, _ in powers)

    def is_posynomial(self, signomial: Signomial) -> bool:
        return bool(signomial) and min(signomial.values()) > 0 and self.has_logs(signomial)

    def value(self, j: int) -> Affine:
        if j < self._count:
            return self.variables.value(j)
        if j not in self._values:
            value = self._function(*self._definitions[j])
            self._values[j] = self._signed(value, self._signs[j]) if j in self._signs else value
        return self._values[j]

    def _signed(self, value: Affine, sign: float) -> Affine:
        if constant_of(value) is not None:
            return value
        multiple, column = self.builder.as_multiple(value)
        self.builder.restrict(column, *sorted((0.0, sign * multiple * math.inf)))
        return {column: multiple}

    def log(self, j: int) -> Affine:
        if j < self._count:
            return self.variables.log(j)
        if j not in self._logs:
            self._logs[j] = self._log_of_function(j, *self._definitions[j])
        return self._logs[j]

    def term_logs(self, signomial: Signomial, sign: int) -> list[Affine]:
        """Return the logarithms of the sizes of the terms that have this sign."""
        return [
            combine([(1.0, {CONSTANT: math.log(sign * c)}), *((a, self.log(j)) for j, a in powers)])
            for powers, c in signomial.items()
            if sign * c > 0
        ]

    def total(self, signomial: Signomial, side: int = 0) -> Affine:
        """`side` is 1 if it need only be bounded from below, and -1 if only from above."""
        return self.total_and_constants(signomial, side)[0]

    def total_and_constants(self, signomial: Signomial, side: int) -> tuple[Affine, float]:
        """Return the total, and the sum of the magnitudes of the constants that went into it."""
        squares, rest = completed(regrouped(signomial, self._definitions), side)
        builder, form = self.builder, quadratics.Quadratic()
        parts = [
            (weight, {builder.power(builder.as_column(self.total(base)), 2.0): 1.0})
            for weight, base in squares
        ]
        for powers, coefficient in rest.items():
            scale, factors = self._factors(powers)
            if len(factors) == 2 and (found := numerator(powers, self._definitions)):
                parts.append((coefficient, self._perspective(*found)))
            elif sum(factors.values()) == 2 and set(factors.values()) <= {1, 2}:
                pair = min(factors), max(factors)
                form[pair] = form.get(pair, 0.0) + coefficient * scale
            else:
                parts.append((coefficient * scale, builder.product(factors)))
        constants = sum(abs(weight * part.get(CONSTANT, 0.0)) for weight, part in parts)
        return quadratics.restate(builder, form, combine(parts), side), constants

    def _perspective(self, j: int, divisor: int, top: Signomial) -> Affine:
        builder = self.builder
        scale = builder.as_column(self.value(divisor))
        out = builder.times(scale, builder.as_column(self.value(j)))
        curve = {operators.EXP: EXP, operators.LOG: LOG}.get(self._definitions[j][0])
        if curve is not None and builder.lower[scale] >= 0:
            builder.note_perspective(out, builder.as_column(self.total(top)), scale, curve)
        return {out: 1.0}

    def _function(self, operator: Operator, argument: Signomial) -> Affine:
        builder = self.builder
        if operator.form in (Form.LARGEST, Form.SMALLEST):
            return self._extreme(operator, [self.total({p: c}) for p, c in argument.items()])
        if operator is operators.LOG and self._prefers_logs and self.is_posynomial(argument):
            return builder.log_sum_exp(self.term_logs(argument, 1))
        if (row := self._chosen_row(operator, argument)) is not None:
            return self.variables.entry(row, np.array(operator.table))
        s = self.total(argument)
        if operator is operators.IDENTITY:
            return s
        if operator is operators.EXP:
            return builder.exp(s)
        if operator is operators.LOG:
            return builder.log(s)
        if operator is operators.ABS:
            return builder.absolute(s)
        column = builder.as_column(s)
        if operator.needs_positive:
            builder.restrict(column, 0.0, math.inf)
        return {builder.apply(curve_of(operator), column): 1.0}

    def _log_of_function(self, j: int, operator: Operator, argument: Signomial) -> Affine:
        if operator is operators.EXP:
            return self.total(argument)
        if (row := self._chosen_row(operator, argument)) is not None:
            return self.variables.entry(row, np.log(operator.table))
        if self._prefers_logs and self.is_posynomial(argument):
            if operator.form in (Form.LARGEST, Form.SMALLEST):
                return self._extreme(operator, self.term_logs(argument, 1))
            if operator in (operators.IDENTITY, operators.ABS):
                return self.builder.log_sum_exp(self.term_logs(argument, 1))
            if operator.in_logs is not None:
                inner = self.builder.as_column(
                    self.builder.log_sum_exp(self.term_logs(argument, 1))
                )
                return {self.builder.apply(curve_of(operator.in_logs), inner): 1.0}
        return self.builder.log(self.value(j))

    def _extreme(self, operator: Operator, parts: Sequence[Affine]) -> Affine:
        sign = 1.0 if operator.form is Form.LARGEST else -1.0
        signed = [combine([(sign, part)]) for part in parts]
        return combine([(sign, self.builder.largest(signed or [{}]))])

    def _chosen_row(self, operator: Operator, argument: Signomial) -> int | None:
        """Return the variable that indexes a lookup, if it is a whole number within the table."""
        if operator.table and (j := _lone_variable(argument)) is not None and j < self._count:
            return j if self.variables.counts_within(j, len(operator.table)) else None
        return None

    def _factors(self, powers: Powers) -> tuple[float, dict[int, float]]:
        """Return a term as a number times powers of columns."""
        scale, factors = 1.0, dict[int, float]()
        for expression, exponent in self._merged(dict(powers)):
            number = constant_of(expression)
            if number is not None and (number > 0 or (exponent > 0 and exponent.is_integer())):
                scale *= _power(number, exponent)
                continue
            if exponent == 0.5 and self.builder.is_sum_of_squares(expression):
                expression, exponent = {self.builder.norm(expression): 1.0}, 1.0
            multiple, column = self.builder.as_multiple(expression)
            if multiple < 0 and not exponent.is_integer():
                multiple, column = 1.0, self.builder.as_column(expression)
            scale *= _power(multiple, exponent)
            if not exponent.is_integer():
                self.builder.restrict(column, 0.0, math.inf)
            factors[column] = factors.get(column, 0.0) + exponent
        return scale, {column: exponent for column, exponent in factors.items() if exponent}

    def _merged(self, powers: dict[int, float]) -> list[tuple[Affine, float]]:
        """Return a term's factors, with those joined that together are one simple function."""
        merged, exponents = [], []
        for j in [j for j in powers if j >= self._count]:
            operator, argument = self._definitions[j]
            if j not in powers:
                continue
            if operator is operators.EXP:
                exponents.append((powers.pop(j), self.total(argument)))
            elif (row := self._chosen_row(operator, argument)) is not None and operator.is_positive:
                merged.append(self.variables.power_of_entry(row, operator.table, powers.pop(j)))
            elif (joined := self._joined(j, powers)) is not None:
                merged.append((joined, 1.0))
        if exponents:
            merged.append((self.builder.exp(combine(exponents)), 1.0))
        return [(self.value(j), exponent) for j, exponent in powers.items()] + merged

    def _joined(self, j: int, powers: dict[int, float]) -> Affine | None:
        """Return x·ln(c·x), x·|x|^p or x/(a + b·x), and take both its factors out of `powers`."""
        operator, argument = self._definitions[j]
        constant = argument.get((), 0.0)
        varying = {p: c for p, c in argument.items() if p}
        i = _lone_variable(dict.fromkeys(varying, 1.0))
        if i is None or powers.get(i) != 1 or constant_of(self.value(i)) is not None:
            return None
        builder, [slope], exponent = self.builder, varying.values(), powers[j]
        if operator is operators.LOG and exponent == 1 and not constant and slope > 0:
            x = builder.as_column(self.value(i))
            builder.restrict(x, 0.0, math.inf)
            joined = combine([(1.0, {builder.apply(ENTROPY, x): 1.0, x: math.log(slope)})])
        elif operator is operators.ABS and exponent > 0 and not constant:
            odd = builder.apply(power_curve(1 + exponent, -1), builder.as_column(self.value(i)))
            joined = {odd: abs(slope) ** exponent}
        elif (
            operator is operators.IDENTITY and exponent == -1 and self._is_near(i, constant / slope)
        ):
            reciprocal = builder.power(builder.as_column(self.value(j)), -1.0)
            joined = {CONSTANT: 1 / slope, reciprocal: -constant / slope}
        else:
            return None
        del powers[i], powers[j]
        return joined

    def _is_near(self, i: int, shift: float) -> bool:
        """Tell whether variable i can come so near the shift that their sum does not lose it."""
        return 0 < abs(shift) < 1e3 * min(max(map(abs, self.builder.range(self.value(i)))), 1e3)


def _power(number: float, exponent: float) -> float:
    """Raise a number to a power, which is whole if the number is negative."""
    return raised(abs(number), exponent) * (-1 if number < 0 and exponent % 2 else 1)


def _lone_variable(signomial: Signomial) -> int | None:
    """Return the column, if the signomial is nothing but one column."""
    if len(signomial) == 1:
        [(powers, coefficient)] = signomial.items()
        if coefficient == 1 and len(powers) == 1 and powers[0][1] == 1:
            return powers[0][0]
    return None
