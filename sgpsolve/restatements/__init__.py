"""Other models that stand for a user's model, each with the way there and the way back.

No claim rests on a restatement alone: the point that comes back is measured on the original.
"""

from __future__ import annotations

from typing import Protocol

from sgpsolve.core.box import Box
from sgpsolve.core.candidate import Candidate
from sgpsolve.core.model import Model


class Restatement(Protocol):
    model: Model
    box: Box

    def apply(self, point: Candidate) -> Candidate:
        """Return a point of the original as a point of this model."""

    def invert(self, point: Candidate) -> Candidate:
        """Return a point of this model as a point of the original."""
