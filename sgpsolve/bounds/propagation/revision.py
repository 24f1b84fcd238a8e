"""The propagator: it narrows every slot of one relation at a time, for as long as that gains.

This is HC4 (Benhamou and others, "Revising hull and box consistency", 1999).
"""

from __future__ import annotations

from math import inf
from time import perf_counter

import numpy as np

from sgpsolve.algebra.arrays import plain_view
from sgpsolve.algebra.elementwise import check_signals
from sgpsolve.bounds.intervals import down, power, product, quotient, root, up
from sgpsolve.bounds.propagation.network import NO_SLOT, Network
from sgpsolve.bounds.propagation.store import Store
from sgpsolve.core.tolerances import COEFFICIENT_ERROR

WORK_BETWEEN_CHECKS = 2000
"""Terms revised between looks at the clock: 0.1 ms compiled, and 20 ms interpreted."""
VISITS, EXTRA_VISITS = 8, 300
"""A run revises each relation this often on average at most, and a few more times in all. Cycles
such as x <= y/2, y <= x/2 would never end."""


class Reviser:
    """Each method that returns a bool returns False if it has shown the box to be empty."""

    def __init__(self, network: Network, largest: float = inf) -> None:
        """No bound is pushed further from 0 than `largest`."""
        terms, view = network.terms, plain_view
        self.store, self.order = Store(network, largest), view(network.order)
        self.row_count, self.curves = terms.row_count, network.curves
        self.row_starts = view(terms.term_row.searchsorted(np.arange(terms.row_count + 1)))
        self.term_starts, self.columns = view(terms.term_starts()), view(terms.entry_column)
        self.exponents, self.reductions = view(terms.exponents), view(network.reductions)
        self.outputs, self.curve_inputs = view(network.outputs), view(network.curve_inputs)
        self.row_lower, self.row_upper = view(network.lower), view(network.upper)
        # A minimum is handled as minus the maximum of the negated terms.
        signed = terms.coefficients * np.where(network.reductions < 0, -1, 1)[terms.term_row]
        error = COEFFICIENT_ERROR * np.abs(signed) * (network.outputs == NO_SLOT)[terms.term_row]
        self.coefficient_low, self.coefficient_high = view(signed - error), view(signed + error)

        # What the forward pass leaves for the backward one.
        self.term_low, self.term_high = view(np.zeros(len(signed))), view(np.zeros(len(signed)))
        self.sum_low, self.sum_high = view(np.zeros(len(signed))), view(np.zeros(len(signed)))
        self.vanishing_factors = view(np.zeros(len(signed), np.intp))
        entries = len(terms.exponents)
        self.factor_low, self.factor_high = view(np.zeros(entries)), view(np.zeros(entries))
        self.prefix_low, self.prefix_high = view(np.zeros(entries)), view(np.zeros(entries))

    def sweep(self) -> bool:
        """Make one forward pass through the relations that have an output."""
        for place in range(len(self.order)):
            relation = self.order[place]
            if self.outputs[relation] >= 0 and not self.revise(relation, False):
                return False
        return True

    def run_all(self, deadline: float = inf) -> bool:
        """Revise every relation, and then those that this disturbs."""
        for place in range(len(self.order)):
            self.store.push(self.order[place])
        return self.run(deadline)

    def restrict(self, slot: int, low: float, high: float) -> bool:
        """Narrow a slot, and pass the change on however small it is."""
        self.store.push_neighbours(slot, -1)
        return self.store.narrow(slot, low, high, -1) and self.run(inf)

    def run(self, deadline: float = inf) -> bool:
        """Revise relations until none is waiting, or `perf_counter` passes the deadline."""
        work = 0
        for _ in range(VISITS * len(self.order) + EXTRA_VISITS):
            if not self.store.length:
                break
            relation = self.store.pop()
            if not self.revise(relation, True):
                return False
            work += 1
            if relation < self.row_count:
                work += self.row_starts[relation + 1] - self.row_starts[relation]
            if work > WORK_BETWEEN_CHECKS:
                work = 0
                check_signals()
                if perf_counter() > deadline:
                    break
        return True

    def revise(self, relation: int, backward: bool) -> bool:
        """Narrow the relation's output and then, if `backward`, its inputs."""
        if relation >= self.row_count:
            return self._revise_curve(relation, backward)
        for term in range(self.row_starts[relation], self.row_starts[relation + 1]):
            self._multiply(term)
        if self.reductions[relation] == 0:
            return self._revise_sum(relation, backward)
        return self._revise_extremum(relation, backward)

    def _revise_curve(self, relation: int, backward: bool) -> bool:
        store, curve = self.store, self.curves[relation - self.row_count]
        source, output = self.curve_inputs[relation - self.row_count], self.outputs[relation]
        low, high = curve.image(store.lower[source], store.upper[source])
        if not store.narrow(output, low, high, relation):
            return False
        if not backward or (store.lower[output] <= low and high <= store.upper[output]):
            return True
        low, high = curve.preimage(
            store.lower[source], store.upper[source], store.lower[output], store.upper[output]
        )
        return store.narrow(source, low, high, -1)

    def _revise_sum(self, row: int, backward: bool) -> bool:
        store, output = self.store, self.outputs[row]
        first, end = self.row_starts[row], self.row_starts[row + 1]
        low, high = 0.0, 0.0
        all_above, all_below, some_nonzero = True, True, False
        for term in range(first, end):
            self.sum_low[term], self.sum_high[term] = low, high
            low = down(low + self.term_low[term]) if low else self.term_low[term]
            high = up(high + self.term_high[term]) if high else self.term_high[term]
            all_above = all_above and self.term_low[term] >= 0
            all_below = all_below and self.term_high[term] <= 0
            some_nonzero = some_nonzero or self.vanishing_factors[term] == 0
        is_nonzero = some_nonzero and (all_above or all_below)
        if output < 0:
            least, most = self.row_lower[row], self.row_upper[row]
            if low > most or high < least:
                return False
            if is_nonzero and ((all_above and most <= 0) or (all_below and least >= 0)):
                return False
        else:
            if is_nonzero and not store.exclude_zero(output, row):
                return False
            if not store.narrow(output, low, high, row):
                return False
            least, most = store.lower[output], store.upper[output]
        if not backward or (least <= low and high <= most):
            return True
        if (most <= 0 and not self._balance(row, 1)) or (least >= 0 and not self._balance(row, -1)):
            return False
        return self._divide_sum(first, end, least, most)

    def _divide_sum(self, first: int, end: int, low: float, high: float) -> bool:
        """Make the backward pass through a sum that must lie in [low, high].

        The other terms are added up afresh, since subtracting one from the total would cancel.
        """
        for term in range(end - 1, first - 1, -1):
            least = down(low - self.sum_high[term])
            most = up(high - self.sum_low[term])
            if not self._divide(term, least, most):
                return False
            low = down(low - self.term_high[term])
            high = up(high - self.term_low[term])
        return True

    def _balance(self, row: int, side: int) -> bool:
        """If side·sum <= 0 and one term is strictly on that side of 0, then another is strictly on
        the other. Where only one can be, none of its factors is 0, which no bound would show."""
        store, output = self.store, self.outputs[row]
        lone, is_strict = -1, output >= 0 and not store.may_vanish(output)
        for term in range(self.row_starts[row], self.row_starts[row + 1]):
            if (self.term_low[term] if side > 0 else -self.term_high[term]) >= 0:
                is_strict = is_strict or self.vanishing_factors[term] == 0
            elif lone >= 0:
                return True
            else:
                lone = term
        if is_strict and lone >= 0:
            for entry in range(self.term_starts[lone], self.term_starts[lone + 1]):
                if not store.exclude_zero(self.columns[entry], -1):
                    return False
        return True

    def _revise_extremum(self, row: int, backward: bool) -> bool:
        store, output, is_maximum = self.store, self.outputs[row], self.reductions[row] > 0
        first, end = self.row_starts[row], self.row_starts[row + 1]
        low, high = -inf, -inf
        some_above, all_below = False, True
        for term in range(first, end):
            low, high = max(low, self.term_low[term]), max(high, self.term_high[term])
            is_nonzero = self.vanishing_factors[term] == 0
            some_above = some_above or (is_nonzero and self.term_low[term] >= 0)
            all_below = all_below and is_nonzero and self.term_high[term] <= 0
        if (some_above or all_below) and not store.exclude_zero(output, row):
            return False
        if not store.narrow(
            output, low if is_maximum else -high, high if is_maximum else -low, row
        ):
            return False
        if not backward:
            return True
        low = store.lower[output] if is_maximum else -store.upper[output]
        high = store.upper[output] if is_maximum else -store.lower[output]
        return self._limit_terms(first, end, low, high)

    def _limit_terms(self, first: int, end: int, low: float, high: float) -> bool:
        """No term is above their maximum. If only one can reach it, that one is the maximum."""
        reaching = 0
        for term in range(first, end):
            reaching += self.term_high[term] >= low
        for term in range(first, end):
            is_maximum = reaching == 1 and self.term_high[term] >= low
            if not self._divide(term, low if is_maximum else -inf, high):
                return False
        return True

    def _multiply(self, term: int) -> None:
        """Make the forward pass through a term."""
        store, vanishing = self.store, 0
        low, high = self.coefficient_low[term], self.coefficient_high[term]
        for entry in range(self.term_starts[term], self.term_starts[term + 1]):
            slot = self.columns[entry]
            least, most = power(store.lower[slot], store.upper[slot], self.exponents[entry])
            self.factor_low[entry], self.factor_high[entry] = least, most
            self.prefix_low[entry], self.prefix_high[entry] = low, high
            low, high = product(low, high, least, most)
            vanishing += store.may_vanish(slot)
        self.term_low[term], self.term_high[term] = low, high
        self.vanishing_factors[term] = vanishing

    def _divide(self, term: int, least: float, most: float) -> bool:
        """Make the backward pass through a term that must lie in [least, most]."""
        if least <= self.term_low[term] and self.term_high[term] <= most:
            return True
        store, holds_zero = self.store, least <= 0 <= most
        after_low, after_high = 1.0, 1.0
        for entry in range(self.term_starts[term + 1] - 1, self.term_starts[term] - 1, -1):
            slot, low, high = self.columns[entry], self.factor_low[entry], self.factor_high[entry]
            rest_low, rest_high = product(
                self.prefix_low[entry], self.prefix_high[entry], after_low, after_high
            )
            after_low, after_high = product(after_low, after_high, low, high)
            if holds_zero and self.vanishing_factors[term] > store.may_vanish(slot):
                continue  # another factor can be 0, and then this one is free
            low, high = quotient(low, high, least, most, rest_low, rest_high)
            if low > high:
                return False
            low, high = root(store.lower[slot], store.upper[slot], low, high, self.exponents[entry])
            if not store.narrow(slot, low, high, -1):
                return False
            if not holds_zero and not store.exclude_zero(slot, -1):
                return False
        return True
