"""The composition rules applied to a lifted model, from its variables up to its rows."""

from __future__ import annotations

from collections.abc import Container
from functools import cached_property
from math import inf, prod

from sgpsolve.convexity import operator_rules, rules
from sgpsolve.convexity.quadratic import is_semidefinite
from sgpsolve.convexity.rows import (
    Rows,
    StatedSigns,
    Terms,
    common_factor,
    multiplied_out,
    ratio,
    times,
)
from sgpsolve.convexity.rules import Facts, at_most
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.core.operators import EXP, IDENTITY, LOG, Form, Operator
from sgpsolve.core.terms import Powers

CONSTANT = -1
"""Stands for the number 1 among the columns of a quadratic form."""


class Analysis:
    """In the coordinates x, or with `in_logs`, in ln x for each variable that is positive.

    Facts hold on a convex set that contains every feasible point: the box, less any part that a
    root, a logarithm or a stated sign excludes, provided that the rest is convex.
    """

    def __init__(self, model: Model, box: Box, in_logs: bool, rows: Rows | None = None) -> None:
        self._model, self._box, self._in_logs = model, box, in_logs
        self._n, self._rows = model.variable_count, rows or Rows(model.rows)
        self._signs = StatedSigns(model, self._rows)
        self._factors: dict[tuple[int, float], Facts] = {}
        self._variables: dict[int, Facts] = {}
        self._intermediates: list[Facts] = []
        self._definitions: list[tuple[Operator, Terms]] = []

    @cached_property
    def _arguments(self) -> Rows:
        assert self._model.intermediates is not None
        return Rows(self._model.intermediates.arguments)

    def is_convex(self, row: int, sign: float) -> bool:
        """Is sign·row <= 0 a convex constraint? For row 0: is every stationary point of sign·row,
        over a convex set, its minimum there?"""
        terms = [(powers, sign * c) for powers, c in self._rows.terms(row)]
        test = self._is_convex_constraint if row else self._is_pseudoconvex
        if test(terms):
            return True
        columns = {j for powers, _ in terms for j, _ in powers if j >= self._n}
        sums = {j: self._definition(j)[1] for j in columns if self._definition(j)[0] is IDENTITY}
        opened = multiplied_out(terms, sums) if sums else None
        return opened is not None and test(opened)

    def roots_have_convex_domains(self) -> bool:
        """A point can rest on the edge of a root's domain, with no multiplier on the root's row."""
        if self._model.intermediates is None:
            return True
        parts = self._model.rows, self._model.intermediates.arguments
        rooted = {j for part in parts for j in part.entry_column[part.exponents % 1 != 0].tolist()}
        bases = [self._column(j) for j in rooted if j >= self._n]
        return all(f.low >= 0 or f.concave_order > -inf for f in bases)

    def _is_convex_constraint(self, terms: Terms) -> bool:
        if self._has_convex_sublevel(terms):
            return True
        common = [(j, a, self._factor(j, a)) for j, a in common_factor(terms)]
        usable = [(j, a, f.sign) for j, a, f in common if f.sign and f.nonzero]
        divisor, sign = tuple((j, a) for j, a, _ in usable), prod(sign for _, _, sign in usable)
        cleared = [(times(powers, divisor, -1.0), sign * c) for powers, c in terms]
        return bool(divisor) and self._has_convex_sublevel(cleared)

    def _has_convex_sublevel(self, terms: Terms) -> bool:
        if (parts := self._hopeful_parts(terms)) is None:
            return False
        return rules.has_convex_sublevel(parts) or self._is_convex_in_groups(terms, parts, 1.0)

    def _is_pseudoconvex(self, terms: Terms) -> bool:
        """It is if some power of it, or its logarithm, is convex."""
        terms = [term for term in terms if term[0]]
        if (parts := self._hopeful_parts(terms)) is None:
            return False
        f = rules.added(parts)
        if f.convex or (f.sign > 0 and f.convex_order < inf):
            return True
        # Maximising x·y is no good at x = y = 0, nor exp(-x^2) where its slope underflows.
        lifted = self._model.intermediates
        has_flat_tail = f.concave_order <= 0 and lifted is not None and EXP in lifted.operators
        if f.sign < 0 and f.concave_order > -inf and f.nonzero and not has_flat_tail:
            return True
        return self._is_convex_in_groups(terms, parts, 1.0)

    def _hopeful_parts(self, terms: Terms) -> list[Facts] | None:
        """The facts of each term, or None as soon as one of them rules out every proof."""
        parts, products = [], dict(terms)
        for powers, coefficient in terms:
            parts.append(self._term(powers, coefficient))
            if rules.has_wrong_order(parts[-1]) and not self._may_join_group(powers, products):
                return None
        return parts

    def _may_join_group(self, powers: Powers, products: Container[Powers]) -> bool:
        """A term that is not convex needs both its squares beside it, or a logarithm in it."""
        if (pair := self._pair(powers)) is not None:
            return pair[0] != pair[1] and all(((j, 2.0),) in products for j in pair)
        return any(self._definition(j)[0] is LOG for j, _ in powers)

    def _column(self, j: int) -> Facts:
        if j < self._n:
            if j not in self._variables:
                box = self._box
                span = box.lower.item(j), box.upper.item(j)
                self._variables[j] = rules.variable(span, box.positive.item(j), self._in_logs)
            return self._variables[j]
        while len(self._intermediates) <= j - self._n:  # in order, so that nothing recurses deeply
            self._intermediates.append(self._intermediate(len(self._intermediates)))
        return self._intermediates[j - self._n]

    def _intermediate(self, k: int) -> Facts:
        assert self._model.intermediates is not None
        operator, terms = self._model.intermediates.operator(k), self._arguments.terms(k)
        self._definitions.append((operator, terms))
        if operator.form in (Form.LARGEST, Form.SMALLEST):
            extremum = rules.largest if operator.form is Form.LARGEST else rules.smallest
            return extremum([self._term(*term) for term in terms])
        return (
            self.sum(terms)
            if operator is IDENTITY
            else operator_rules.applied(operator, self.sum(terms))
        )

    def _definition(self, j: int) -> tuple[Operator, Terms]:
        """A variable is the sum of itself."""
        if j < self._n:
            return IDENTITY, [(((j, 1.0),), 1.0)]
        self._column(j)
        return self._definitions[j - self._n]

    def _factor(self, j: int, a: float) -> Facts:
        if (j, a) not in self._factors:
            f = self._column(j)
            if a % 1:
                f = rules.where_nonnegative(f)
            elif not f.sign and a != 2 and (sign := self._stated_sign(j)):
                part = rules.where_nonnegative(rules.scaled(f, sign))
                f = rules.scaled(part, sign) if part.concave_order > -inf else f
            self._factors[j, a] = rules.raised(f, a)
        return self._factors[j, a]

    def _stated_sign(self, j: int) -> int:
        operator, terms = self._definition(j)
        return self._signs.of(terms) if operator is IDENTITY else 0

    def _product(self, powers: Powers) -> Facts:
        f = rules.ONE
        for entry in powers:
            factor = self._factors.get(entry) or self._factor(*entry)
            f = factor if f is rules.ONE else rules.multiplied(f, factor)
        return f

    def _term(self, powers: Powers, coefficient: float) -> Facts:
        f = self._product(powers)
        for j, a in powers if len(powers) > 1 and powers[-1][0] >= self._n else ():
            if j >= self._n:
                operator, argument = self._definition(j)
                if operator.form is Form.PERSPECTIVE:
                    f = rules.combined(f, self._with_mean(powers, j, a))
                elif operator is LOG and a == 1 and len(powers) == 2 and len(argument) == 1:
                    f = self._with_entropy(f, times(powers, ((j, 1.0),), -1.0), argument)
        return rules.scaled(f, coefficient)

    def _with_mean(self, powers: Powers, j: int, exponent: float) -> Facts:
        """The product again, with b·op(a/b) as one factor."""
        operator, argument = self._definition(j)
        divisor = tuple((i, -a) for i, a in common_factor(argument) if a < 0)
        a = self.sum([(times(product, divisor), c) for product, c in argument])
        b = self._product(divisor)
        rest = self._product(times(powers, (*divisor, (j, 1.0)), -exponent))
        return rules.multiplied(rest, rules.raised(operator_rules.mean(operator, a, b), exponent))

    def _with_entropy(self, f: Facts, weight: Powers, argument: Terms) -> Facts:
        """x·ln(x^p·R) is p·x·ln(x/y) with y = R^(-1/p). If y is concave, that is p times a convex
        function, the relative entropy."""
        [(j, exponent)], [(powers, coefficient)] = weight, argument
        x, p = self._factor(j, 1.0), dict(powers).get(j, 0.0)
        if exponent != 1 or not p or coefficient < 0 or not x.is_affine or x.sign <= 0:
            return f
        rest = self._product(times(powers, weight, -p))
        if rest.sign <= 0 or not rules.raised(rest, -1 / p).concave:
            return f
        return rules.deduced((f.low, f.high), f.nonzero, f.convex or p > 0, f.concave or p < 0)

    def sum(self, terms: Terms) -> Facts:
        parts = [self._term(*term) for term in terms]
        f = rules.added(parts)
        if f.is_affine or len(parts) == 1:
            return f
        if not at_most(f.convex_order, 0.5) and self._is_sum_of_squares(terms):
            return rules.deduced((max(f.low, 0.0), f.high), f.nonzero, False, False, 0.5)
        if f.convex or f.concave:
            return f
        convex, concave = (self._is_convex_in_groups(terms, parts, sign) for sign in (1.0, -1.0))
        return rules.combined(f, rules.deduced((f.low, f.high), False, convex, concave))

    def _is_sum_of_squares(self, terms: Terms) -> bool:
        """Of affine functions, once it is multiplied out."""
        form = {}
        for powers, coefficient in terms:
            if (pair := self._pair(powers)) is None:
                return False
            form[pair] = coefficient
        return is_semidefinite(form)

    def _pair(self, powers: Powers) -> tuple[int, int] | None:
        """The two affine columns that this is the product of, if it is."""
        columns: list[int] = []
        for j, a in powers:
            if a not in (1, 2) or not self._column(j).is_affine:
                return None
            columns += [j] * int(a)
        columns += [CONSTANT] * (2 - len(columns))
        return (columns[0], columns[1]) if len(columns) == 2 else None

    def _is_convex_in_groups(self, terms: Terms, parts: list[Facts], sign: float) -> bool:
        """Is sign·sum convex, with the quadratic terms taken together, and s·ln(s) as one?"""
        form: dict[tuple[int, int], float] = {}
        cofactors: dict[int, list[tuple[Powers, float, bool]]] = {}
        for (powers, c), part in zip(terms, parts, strict=True):
            is_convex = part.convex if sign > 0 else part.concave
            if part.is_affine:
                continue
            if (pair := self._pair(powers)) is not None:
                form[pair] = sign * c
            elif logs := [j for j, a in powers if a == 1 and self._definition(j)[0] is LOG]:
                cofactor = times(powers, ((logs[0], 1.0),), -1.0)
                cofactors.setdefault(logs[0], []).append((cofactor, sign * c, is_convex))
            elif not is_convex:
                return False
        for j, group in cofactors.items():
            argument = self._definition(j)[1]
            is_entropy = ratio([term[:2] for term in group], argument) > 0
            if not all(term[2] for term in group) and not (
                is_entropy and self.sum(argument).is_affine
            ):
                return False
        return is_semidefinite(form)
