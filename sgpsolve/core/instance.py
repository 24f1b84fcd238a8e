"""Everything that one solve is about."""

from __future__ import annotations

from typing import NamedTuple

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.box import Box, Domains
from sgpsolve.core.model import Model
from sgpsolve.core.options import Options


class Instance(NamedTuple):
    model: Model
    box: Box
    domains: Domains | None
    """None if every variable is continuous, or is treated so."""
    options: Options

    def with_members(self, x: Floats) -> Floats:
        """Return x in the box, with each discrete variable at its nearest member."""
        x = self.box.clip(x)
        return x if self.domains is None else self.box.clip(self.domains.nearest_members(x))

    def holding(self, x: Floats, box: Box) -> Box:
        """Return the box with the discrete variables fixed at their values in x."""
        return box if self.domains is None else box.fixed(self.domains.columns, x)
