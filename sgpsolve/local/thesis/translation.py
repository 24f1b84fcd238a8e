"""From a `Program` to the dense logarithmic form that the thesis's engines solve, and back."""

from __future__ import annotations

import math

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, marked
from sgpsolve.core.program import Program
from sgpsolve.core.tolerances import TINY
from sgpsolve.local.protocol import Unsupported
from sgpsolve.local.thesis.condensation import Posynomials
from sgpsolve.local.thesis.log_program import LogPoint, LogProgram

LARGEST_DENSE = 2e7
"""Entries in any one dense array. A few such arrays, of 160 MB each, are alive at once."""

SAFETY_RANGE = math.log(1e30)
"""A missing bound is put this far beyond both 1 and the start: past any physical quantity, yet
its tenth power is still a floating-point number."""

NEGLIGIBLE = 1e-12
"""A variable that may be 0 goes down until its terms have shrunk by this factor, which is far
below any tolerance and still above rounding."""

VANISHED = math.log(1e-9)
"""P <= 0 cannot hold in logarithms, so it is read as ln P <= this. That is a thousandth of the
default tolerance, and within reach of variables that fall by NEGLIGIBLE."""

ABSENT = -1e4
"""The logarithm of a side that has no terms. Its exponential is exactly 0."""


class Translation:
    """Scaled, the equalities are ln P - ln Q and the objective is relative to its own size.
    Unscaled, both are as written. Inequalities are always ln P - ln Q.
    """

    def __init__(self, program: Program, scaled: bool) -> None:
        _refuse_unsupported(program)
        self.program, self.scaled = program, scaled
        terms = program.terms
        varies = marked(terms.entry_term, terms.term_count)
        used = varies | (terms.term_row > 0)  # the objective's constant would only add rounding
        self._constant = float(terms.coefficients[~used].sum())
        self._has_p = marked(terms.term_row[used & (terms.coefficients > 0)], terms.row_count)
        self._has_q = marked(terms.term_row[used & (terms.coefficients < 0)], terms.row_count)
        self._has_logs = np.zeros(terms.row_count, bool)
        if program.logarithms is not None:
            self._has_logs[program.logarithms.row] = True
        self.has_objective = bool(
            self._has_p[0] or self._has_q[0] or program.objective_function is not None
        )

        # An inequality without positive terms always holds, and is left out.
        equalities = 1 + np.flatnonzero(program.is_equality)
        inequalities = 1 + np.flatnonzero(~program.is_equality & self._has_p[1:])
        self._rows = np.concatenate(([0], equalities, inequalities))
        plain = self._choose_plain_rows(len(equalities), scaled)
        divisors = marked(terms.entry_column[terms.exponents < 0], terms.column_count)
        self._may_vanish = ~program.positive & (program.lower == 0) & ~divisors
        self.start, lower, upper = self._start_and_bounds()
        self.log_program = LogProgram(
            sides=self._sides(used, plain),
            plain=plain,
            equality_count=len(equalities),
            lower=lower,
            upper=upper,
            linear=self._logarithms(),
            least_sizes=self._least_sizes(),
            function=program.objective_function,
        )

        # A row whose terms have one sign holds only where they all vanish.
        vanishing = self._may_vanish[terms.entry_column]
        lasting = ~marked(terms.entry_term[vanishing], terms.term_count)
        lasts = marked(terms.term_row[lasting], terms.row_count)[self._rows[1:]]
        one_sided = ((self._has_p != self._has_q) & ~self._has_logs)[self._rows[1:]]
        self.is_plainly_infeasible = bool((one_sided & lasts).any())
        has_terms = (self._has_p | self._has_q)[self._rows[1:]]
        self.may_need_zeros = bool((has_terms & ~lasts).any()) and not self.is_plainly_infeasible

    def is_on_safety_bound(self, z: Floats) -> bool:
        """The floor of a variable that may be 0 is no safety bound: it stands for 0."""
        program, logs = self.program, self.log_program
        below = (z <= logs.lower) & (program.lower == 0) & ~self._may_vanish
        return bool((below | (z >= logs.upper) & (program.upper == np.inf)).any())

    def to_x(self, z: Floats) -> Floats:
        """A variable on one of its own bounds gets that bound exactly, which for some is 0."""
        program, logs = self.program, self.log_program
        on_lower = (z <= logs.lower) & ((program.lower > 0) | self._may_vanish)
        on_upper = (z >= logs.upper) & (program.upper < np.inf)
        x = np.where(on_lower, program.lower, np.where(on_upper, program.upper, np.exp(z)))
        return np.minimum(np.maximum(x, program.lower), program.upper)

    def objective(self, point: LogPoint) -> float:
        if self.log_program.plain[0]:
            return point.cost + self._constant
        size = math.exp(min(-point.cost if self._has_q[0] else point.cost, 700.0))
        return self._constant + size * (int(self._has_p[0]) - int(self._has_q[0]))

    def to_multipliers(self, point: LogPoint, multipliers: Floats) -> Floats:
        """The program's multipliers, from those of the equalities and then the inequalities."""
        own = np.zeros(self.program.constraint_count)
        own[self._rows[1:] - 1] = multipliers * self._units(point) * self.has_objective
        return own

    def from_multipliers(self, point: LogPoint, own: Floats) -> Floats:
        multipliers: Floats = own[self._rows[1:] - 1] / self._units(point)
        return multipliers

    def _units(self, point: LogPoint) -> Floats:
        """The program's multiplier for each unit of ours: near 0, ln P - ln Q is (P - Q)/P."""
        logs = self.log_program
        p, q = point.condensed.logs[: logs.row_count], point.condensed.logs[logs.row_count :]
        log_sizes = np.where(logs.plain, 0.0, np.maximum(p, q))
        log_sizes[0] = 0.0 if logs.plain[0] else q[0] if self._has_q[0] else p[0]
        units: Floats = np.exp(np.clip(log_sizes[0] - log_sizes[1:], -600, 600))
        return units / point.cost_slope

    def _choose_plain_rows(self, equality_count: int, scaled: bool) -> Mask:
        plain = np.ones(len(self._rows), bool)
        if scaled:
            plain = (~(self._has_p & self._has_q) | self._has_logs)[self._rows]
            # An objective of one sign has a logarithm, which needs no scale. That falls without
            # end, so it is safe only where every penalty rises without end too.
            terms = self.program.terms
            lengths = np.bincount(terms.term_row, minlength=terms.row_count)[self._rows]
            monomial = (~plain & (lengths == 2))[1 : 1 + equality_count]
            plain[0] = (self._has_p[0] and self._has_q[0]) or not monomial.all()
        plain[0] |= not (self._has_p[0] or self._has_q[0])
        plain[1 + equality_count :] = False
        return plain

    def _sides(self, used: Mask, plain: Mask) -> Posynomials:
        terms, count = self.program.terms, len(self._rows)
        position = np.full(terms.row_count, -1)
        position[self._rows] = np.arange(count)
        used = used & (position[terms.term_row] >= 0)
        exponents = np.zeros((terms.term_count, terms.column_count))
        exponents[terms.entry_term, terms.entry_column] = terms.exponents
        owner = (position[terms.term_row] + count * (terms.coefficients < 0))[used]

        # Each side without terms gets one constant term, so that every posynomial has some.
        empty = np.flatnonzero(~marked(owner, 2 * count))
        filler = np.where(plain, ABSENT, VANISHED)
        if not (plain[0] and self.has_objective):
            filler[0] = 0.0  # ln P - ln 1; or, for no objective at all, 1 - 1
        return Posynomials(
            np.concatenate((owner, empty)),
            np.concatenate((np.log(np.abs(terms.coefficients[used])), filler[empty % count])),
            np.concatenate((exponents[used], np.zeros((len(empty), terms.column_count)))),
        )

    def _logarithms(self) -> Floats | None:
        logarithms, terms = self.program.logarithms, self.program.terms
        if logarithms is None:
            return None
        linear = np.zeros((terms.row_count, terms.column_count))
        np.add.at(linear, (logarithms.row, logarithms.column), logarithms.coefficients)
        return linear[self._rows]

    def _least_sizes(self) -> Floats:
        """A row that must vanish cannot be measured by its terms, nor a logarithm by its value."""
        sizes = np.where(self._has_p & self._has_q | self._has_logs, TINY, 1.0)
        logarithms = self.program.logarithms
        if logarithms is not None:
            np.maximum.at(sizes, logarithms.row, np.abs(logarithms.coefficients))
        return sizes[self._rows]

    def _start_and_bounds(self) -> tuple[Floats, Floats, Floats]:
        program = self.program
        ceiling = np.log(np.maximum(program.upper, TINY))
        start = np.log(np.maximum(program.start, TINY))
        start = np.where(program.start > 0, start, np.minimum(ceiling, 0.0) - math.log(100))
        depth: Floats | float = SAFETY_RANGE
        if self._may_vanish.any():
            terms = program.terms
            lowest_power = np.ones(program.variable_count)
            np.minimum.at(lowest_power, terms.entry_column, np.maximum(terms.exponents, 0.2))
            depth = np.where(self._may_vanish, -math.log(NEGLIGIBLE) / lowest_power, depth)
        floor = np.log(np.maximum(program.lower, TINY))
        lower = np.where(program.lower > 0, floor, np.minimum(start, 0.0) - depth)
        upper = np.where(ceiling < np.inf, ceiling, np.maximum(start, 0.0) + SAFETY_RANGE)
        return start, lower, upper


def _refuse_unsupported(program: Program) -> None:
    if program.calls is not None:
        raise Unsupported(
            "this engine takes no functions but powers, exp and log: use --engine barrier"
        )
    if (program.lower < 0).any():
        # No other engine takes an objective that is a Python function.
        shifted = "with a Python objective, shift the variable to a lower bound of 0"
        remedy = "use --engine barrier" if program.objective_function is None else shifted
        raise Unsupported(
            "this engine works in logarithms, so it cannot take a variable, or a function's "
            f"value, that may be negative: {remedy}"
        )
    height = program.terms.term_count + 2 * program.constraint_count + program.variable_count
    if height * (program.variable_count + program.constraint_count) > LARGEST_DENSE:
        raise Unsupported(
            "this engine's matrices are dense, and the problem is too large for them: "
            "use --engine barrier"
        )
