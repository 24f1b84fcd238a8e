"""A model together with its box and start, as the probes in this folder take it."""

from __future__ import annotations

from dataclasses import dataclass, fields

from sgpsolve.algebra.arrays import Floats, Mask
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model


@dataclass(frozen=True, eq=False, kw_only=True)
class BoxedModel(Model):
    lower: Floats
    upper: Floats
    positive: Mask
    start: Floats
    factored: BoxedModel | None = None

    @classmethod
    def of(cls, model: Model, box: Box, start: Floats) -> BoxedModel:
        def boxed(form: Model, factored: BoxedModel | None) -> BoxedModel:
            own = {f.name: getattr(form, f.name) for f in fields(form)} | {"multiply_out": None}
            return cls(**own, **vars(box), start=start, factored=factored)

        whole = boxed(model, None)
        return whole if model.expanded is None else boxed(model.expanded, whole)

    @property
    def box(self) -> Box:
        return Box(self.lower, self.upper, self.positive)
