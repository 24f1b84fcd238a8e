"""Loads a box, runs the worklist on it, and reads the result."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask
from sgpsolve.core.box import Box, Domains
from sgpsolve.core.model import Model
from sgpsolve.presolve.propagation.explanation import Conflict, smallest_conflict
from sgpsolve.presolve.propagation.network import all_terms, build_network, view
from sgpsolve.presolve.propagation.revision import Reviser
from sgpsolve.presolve.propagation.store import Store

TERM_TOLERANCE = 1e-9
"""Far above the rounding of a model's coefficients, so that x == 0.1 + 0.2 and x == 0.3 agree,
and far below any gap that a search is asked to close."""


class Narrowed(NamedTuple):
    box: Box | None
    """Over the variables, the intermediates and then their arguments. None if it is empty."""
    objective: tuple[float, float]
    """The range of the objective, in the file's sense."""


class Enclosure(NamedTuple):
    """Ranges over a whole box, whether or not the constraints hold."""

    box: Box | None
    """None if the model is undefined throughout."""
    row_lower: Floats
    row_upper: Floats
    term_lower: Floats
    """For the terms of the model's rows, and then those of the arguments."""
    term_upper: Floats


class Propagator:
    """A box given to it covers the n variables, or those and the K intermediates, or those and the
    K arguments as well. It keeps working arrays, so each thread needs its own.
    """

    def __init__(
        self, model: Model, domains: Domains | None = None, tolerance: float = TERM_TOLERANCE
    ) -> None:
        """Each term of a constraint may be off by the relative `tolerance`."""
        self.model = model
        self._network = network = build_network(model, tolerance)
        self._store = Store(network, domains)
        self._reviser = Reviser(network, self._store)
        self._lower, self._upper = np.asarray(self._store.lower), np.asarray(self._store.upper)
        self._nonzero = np.asarray(self._store.nonzero).view(bool)
        self._floor = np.where(network.nonnegative, 0.0, -np.inf)
        n, rows = model.variable_count, model.rows.row_count
        count = network.terms.row_count - rows
        self._width = n + 2 * count
        self._constraints = slice(self._width + 1, self._width + rows)
        self._row_lower = np.where(model.directions > 0, -np.inf, 0.0)
        self._row_upper = np.where(model.directions < 0, np.inf, 0.0)
        # A sum, maximum or minimum is its own argument, and only the intermediate's slot is used.
        outputs = network.outputs[rows : rows + count]
        self._own_arguments = outputs[outputs < n + count]
        self._copies = self._own_arguments + count
        self._slot_of = np.arange(self._width)
        self._slot_of[self._copies] = self._own_arguments

    def narrow(
        self,
        box: Box,
        cutoff: float | None = None,
        deadline: float = math.inf,
        changed: Iterable[int] | None = None,
    ) -> Narrowed:
        """The part of the box where the constraints can hold with an objective no worse than
        `cutoff`. If the box came from this method, `changed` may list the columns altered since.
        Once `perf_counter` passes the deadline, the box is returned as far as it has got.
        """
        if not self._propagate(box, cutoff, deadline, changed, None):
            return Narrowed(None, (math.inf, -math.inf))
        objective = float(self._lower[self._width]), float(self._upper[self._width])
        if self.model.objective_function is not None:
            objective = -math.inf, math.inf
        return Narrowed(self._box(), objective)

    def explain(
        self, box: Box, cutoff: float | None = None, deadline: float = math.inf
    ) -> Conflict | None:
        """A few constraints and bounds that leave nothing of the box. None if it is not empty."""

        def is_empty(trial: Box, enforced: Mask) -> bool:
            return not self._propagate(trial, cutoff, deadline, None, enforced)

        return smallest_conflict(self.model, box, is_empty, deadline)

    def enclose(self, box: Box) -> Enclosure:
        with np.errstate(all="ignore"):
            defined = self._load(box) and self._reviser.sweep(view(self._network.order))
        rows = slice(self._width, self._constraints.stop)
        lower, upper = self._lower[rows].copy(), self._upper[rows].copy()
        terms = self._term_reviser.term_ranges()
        return Enclosure(self._box() if defined else None, lower, upper, *terms)

    @cached_property
    def _term_reviser(self) -> Reviser:
        """For the terms as the model has them: unpaired, and with no tolerance."""
        terms = all_terms(self.model)
        plain = replace(
            self._network,
            terms=terms,
            tolerances=np.zeros(terms.term_count),
            reductions=np.zeros(terms.row_count, np.intp),
        )
        return Reviser(plain, self._store)

    def _propagate(
        self,
        box: Box,
        cutoff: float | None,
        deadline: float,
        changed: Iterable[int] | None,
        enforced: Mask | None,
    ) -> bool:
        if not self._load(box):
            return False
        self._impose(cutoff, enforced)
        store, reviser = self._store, self._reviser
        with np.errstate(all="ignore"):
            if changed is None or len(box) < self._width:
                store.push_all(view(self._network.order))
            else:
                if not reviser.sweep(view(self._network.binomials)):
                    return False
                for column in changed:
                    store.push_neighbours(int(self._slot_of[column]), -1)
                store.push(0)
            return reviser.run(deadline) and reviser.sweep(view(self._network.objective))

    def _load(self, box: Box) -> bool:
        lower, upper, nonzero, given = self._lower, self._upper, self._nonzero, len(box)
        lower[:], upper[given:], nonzero[:] = self._floor, np.inf, self._network.nonzero
        upper[:given] = box.upper
        np.maximum(lower[:given], box.lower, out=lower[:given])
        nonzero[:given] |= box.positive
        if given == self._width and len(own := self._own_arguments):
            lower[own] = np.maximum(lower[own], lower[self._copies])
            upper[own] = np.minimum(upper[own], upper[self._copies])
            nonzero[own] |= nonzero[self._copies]
        self._store.clear_worklist()
        return self._store.settle_all(given)

    def _impose(self, cutoff: float | None, enforced: Mask | None) -> None:
        lower, upper = self._lower[self._constraints], self._upper[self._constraints]
        lower[:], upper[:] = self._row_lower, self._row_upper
        if enforced is not None:
            lower[~enforced], upper[~enforced] = -np.inf, np.inf
        if cutoff is not None and self.model.objective_function is None:
            (self._upper if self.model.sense > 0 else self._lower)[self._width] = cutoff

    def _box(self) -> Box:
        lower, upper = self._lower[self._slot_of], self._upper[self._slot_of]
        return Box(lower, upper, (lower > 0) | ((lower == 0) & self._nonzero[self._slot_of]))
