"""Propagation on a model's own variables and constraints."""

from __future__ import annotations

import math

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.bounds.propagation.model_network import network_of
from sgpsolve.bounds.propagation.revision import Reviser
from sgpsolve.core.box import Box, Domains
from sgpsolve.core.model import Model


class Propagator:
    """It is given boxes of the variables, and returns boxes of the variables, the intermediates and
    then their arguments. It keeps working arrays, so each thread needs its own.
    """

    def __init__(
        self, model: Model, domains: Domains | None = None, allowance: Floats | None = None
    ) -> None:
        """Each constraint may miss by its entry of `allowance`."""
        self._model, count = model, len(model.intermediates or ())
        allowance = np.zeros(len(model.directions)) if allowance is None else allowance
        network, nonnegative = network_of(model, domains, allowance)
        self._reviser = Reviser(network)
        self._floor = np.where(nonnegative, 0.0, -np.inf)
        self._objective = model.variable_count + 2 * count
        # A sum, maximum or minimum is its own argument, and only the intermediate's slot is used.
        arguments = network.outputs[model.rows.row_count :][:count]
        self._slots = np.append(np.arange(model.variable_count + count), arguments)

    def narrow(self, box: Box, cutoff: float = math.inf, deadline: float = math.inf) -> Box | None:
        """Return the part of the box where the constraints can hold, or None if there is none.

        Points whose minimised objective is above `cutoff` are left out too. Once `perf_counter`
        passes the deadline, the box is returned as far as it has got.
        """
        lower, upper = self._load(box)
        if self._model.objective_function is None:
            (upper if self._model.sense > 0 else lower)[self._objective] = (
                self._model.sense * cutoff
            )
        with np.errstate(all="ignore"):
            holds = self._reviser.store.settle_all() and self._reviser.run_all(deadline)
        return self._box(lower, upper) if holds else None

    def enclose(self, box: Box) -> Box | None:
        """Return the ranges over the whole box, or None if the model is nowhere defined in it."""
        lower, upper = self._load(box)
        with np.errstate(all="ignore"):
            is_defined = self._reviser.store.settle_all() and self._reviser.sweep()
        return self._box(lower, upper) if is_defined else None

    def _load(self, box: Box) -> tuple[Floats, Floats]:
        lower, upper, given = self._floor.copy(), np.full(len(self._floor), np.inf), len(box)
        lower[:given], upper[:given] = np.maximum(lower[:given], box.lower), box.upper
        self._reviser.store.attach(lower, upper)
        self._reviser.store.excludes_zero[:given] |= box.positive
        return lower, upper

    def _box(self, lower: Floats, upper: Floats) -> Box:
        lower, nonzero = lower[self._slots], self._reviser.store.excludes_zero[self._slots] > 0
        return Box(lower, upper[self._slots], (lower > 0) | (lower == 0) & nonzero)
