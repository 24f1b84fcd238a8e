"""The outer linearisation (4.15) of the condensed set, and the cuts (4.28) that tighten it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices
from sgpsolve.local.thesis.crgcp.polyhedron import Polyhedron
from sgpsolve.local.thesis.log_program import LogPoint, LogProgram


class Tangents(NamedTuple):
    """Planes ln P(z) >= intercept + slope·z. They say nothing of Q, so they hold whatever the
    point of condensation, and can be kept from one convex approximation to the next."""

    rows: Indices
    intercepts: Floats
    slopes: Floats


def tangents_at(point: LogPoint, rows: Indices) -> Tangents:
    slopes = point.condensed.exponents[rows]
    return Tangents(rows, point.condensed.logs[rows] - slopes @ point.z, slopes)


class OuterLinearisation:
    """Problem (LST)'s polyhedron around the set condensed at `anchor`, within a move limit."""

    def __init__(self, program: LogProgram, anchor: LogPoint, radius: float) -> None:
        self.program, self.anchor = program, anchor
        lower = np.maximum(program.lower, anchor.z - radius)
        upper = np.minimum(program.upper, anchor.z + radius)
        self.polyhedron = Polyhedron(anchor.z, lower, upper)
        self.rows = np.arange(program.inequalities.start, program.row_count)
        self.cuts: list[Tangents] = []
        self._owners, self._norms = self.rows[:0], np.zeros(0)
        # Lemma 4.1: at the anchor, G and its gradient are those of the constraints themselves.
        rows = program.inequalities
        self._add_planes(self.rows, anchor.gradients[rows], -anchor.values[rows])

    def add_cuts(self, cuts: Tangents) -> None:
        z = self.polyhedron.z
        denominators = cuts.rows + self.program.row_count
        normals = cuts.slopes - self.anchor.condensed.exponents[denominators]
        slacks = self._condensed_denominators(cuts.rows, z) - cuts.intercepts - cuts.slopes @ z
        self._add_planes(cuts.rows, normals, slacks)
        self.cuts.append(cuts)

    def cut_off(self, point: LogPoint, share: float) -> None:
        """Linearise G (4.14) for the constraints violated by at least this share of the worst."""
        excess = point.condensed.logs[self.rows] - self._condensed_denominators(self.rows, point.z)
        excess *= point.values[self.rows] > 0
        self.add_cuts(tangents_at(point, self.rows[excess >= share * excess.max()]))

    def multipliers(self, gradient: Floats) -> tuple[Floats, Tangents | None]:
        """μ, as the total price of each constraint's planes; and the cuts that have a price."""
        prices = self.polyhedron.prices(gradient) / self._norms
        if not self.cuts:
            return prices, None
        binding = prices[len(self.rows) :] > 0
        kept = Tangents(*(np.concatenate(part)[binding] for part in zip(*self.cuts, strict=True)))
        return np.bincount(self._owners - self.rows[0], prices).astype(float), kept

    def _condensed_denominators(self, rows: Indices, z: Floats) -> Floats:
        monomials, denominators = self.anchor.condensed, rows + self.program.row_count
        return monomials.logs[denominators] + monomials.exponents[denominators] @ (
            z - self.anchor.z
        )

    def _add_planes(self, rows: Indices, normals: Floats, slacks: Floats) -> None:
        """With unit normals each slack is a distance, so pivots can be compared."""
        if len(rows):
            norms = np.sqrt((normals * normals).sum(axis=1) + 1e-12)
            self.polyhedron.add_planes(normals / norms[:, None], slacks / norms)
            self._owners = np.concatenate((self._owners, rows))
            self._norms = np.concatenate((self._norms, norms))
