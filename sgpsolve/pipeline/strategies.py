"""Which engine runs, and what is tried when it fails: the one ordered list of retries."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum, auto
from itertools import chain

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.core.operators import IDENTITY
from sgpsolve.core.options import Options
from sgpsolve.local.barrier import Variant
from sgpsolve.local.workspace import Method
from sgpsolve.pipeline.attempt import Strategy

LARGEST_CRGCP_PROBLEM = 30
"""Variables plus constraints. See docs/benchmarks.md for the measurement."""


class Origin(Enum):
    """Where an attempt starts. It is skipped if there is no such point."""

    GIVEN = auto()
    COLD = auto()
    """The file's own start, when the solve was given a warm one."""
    ZERO = auto()
    """Near 0, for the variables that may be there and were given no start."""
    BEST = auto()
    """The best point so far, when it is nearly feasible."""
    INSIDE = auto()
    """A point that meets the convex rows, when the last attempt ended outside a domain."""
    FEASIBLE = auto()
    """The elastic model's solution, when it is feasible."""


_USUAL = Strategy("barrier")
_RESCALED = Strategy("barrier, rescaled at its best point")
_STIFF = Strategy("barrier, stiff", Method(variant=Variant.STIFF, own_units=True))
_RESTRAINED = Strategy("barrier, restrained", Method(variant=Variant.RESTRAINED))
_FROM_ZERO = Strategy("barrier from zero", Method(variant=Variant.NEAR_BOUNDS))
_PLAIN = Strategy("barrier without logarithms", Method(variant=Variant.WITHOUT_LOGARITHMS))
_OTHER_SIGNS = Strategy("barrier, divisors' signs handled the other way", Method(other_signs=True))
_MULTIPLIED_OUT = Strategy("barrier, differences multiplied out", multiplied_out=True)

BARRIER_ATTEMPTS = [
    (_USUAL, Origin.GIVEN),
    (_USUAL, Origin.COLD),
    (Strategy("barrier from inside the convex constraints"), Origin.INSIDE),
    (_OTHER_SIGNS, Origin.GIVEN),
    (_RESCALED, Origin.BEST),
    (_FROM_ZERO, Origin.ZERO),
    (_RESTRAINED, Origin.GIVEN),
    (_MULTIPLIED_OUT, Origin.GIVEN),
    (_PLAIN, Origin.GIVEN),
    (_STIFF, Origin.GIVEN),
    (Strategy("barrier from a feasible point", Method(variant=Variant.STIFF)), Origin.FEASIBLE),
]
AUXILIARY = [_USUAL, _RESTRAINED]
"""For the models that a diagnosis solves."""


def strategies(
    model: Model, box: Box, start: Floats, options: Options
) -> Iterable[tuple[Strategy, Origin]]:
    """Yield the attempts in order. An engine that the user named is never replaced."""
    engine, may_fall_back = options.engine, False
    if engine == "auto":
        needs_crgcp = options.parameters.engine == "crgcp" or model.objective_function is not None
        engine = "crgcp" if needs_crgcp or _suits_crgcp(model, box, start) else "barrier"
        may_fall_back = not needs_crgcp
    if not options.takes_shortcuts:
        return [(Strategy(engine, Method(engine, presolve=False)), Origin.GIVEN)]
    barrier = (pair for pair in BARRIER_ATTEMPTS if _applies(pair[0], model, box))
    if engine == "barrier":
        return barrier
    # Presolve could remove the very equalities that a chosen scheme is there to meet.
    presolve = not (options.scheme_given and (model.directions == 0).any())
    first = Strategy(engine, Method(engine, presolve))
    again = [
        (first, Origin.COLD),
        (first._replace(name=f"{engine} from a feasible point"), Origin.FEASIBLE),
    ]
    return chain([(first, Origin.GIVEN)], barrier if may_fall_back else again)


def _applies(strategy: Strategy, model: Model, box: Box) -> bool:
    if strategy is _MULTIPLIED_OUT:
        return model.expanded is not None
    if strategy is _PLAIN:
        return bool((box.positive & (box.lower == 0)).any())
    return strategy is not _OTHER_SIGNS or _divides_by_function(model)


def _divides_by_function(model: Model) -> bool:
    parts = (model.rows, model.intermediates.arguments) if model.intermediates else ()
    return any(
        (part.exponents[part.entry_column >= model.variable_count] < 0).any() for part in parts
    )


def _suits_crgcp(model: Model, box: Box, start: Floats) -> bool:
    """Small and positive. In a power-law model, `lower: 0` with a start above it counts as
    positive; a polynomial model with such bounds is better solved in x.
    """
    if model.variable_count + len(model.directions) > LARGEST_CRGCP_PROBLEM:
        return False
    if model.intermediates is not None and model.intermediates.operators != (IDENTITY,):
        return False
    power_law = bool((model.rows.exponents % 1).any())
    return bool((box.positive | (box.lower == 0) & (start > 0) & power_law).all())
