"""The barrier engine's settings, as a few named sets. They were chosen by measurement."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

from sgpsolve.core.program import Program


class Variant(Enum):
    """A change of settings that a retry can ask for."""

    USUAL = auto()
    STIFF = auto()
    """A large penalty from the start, for models with large multipliers."""
    RESTRAINED = auto()
    """A large barrier and short steps, for models whose variables drift away."""
    NEAR_BOUNDS = auto()
    """For a start that is meant to be close to its bounds."""
    WITHOUT_LOGARITHMS = auto()
    """For models in which a variable's logarithm runs down to where it has no gradient."""


@dataclass(frozen=True)
class Parameters:
    """Values are in units where the largest term of each row is 1."""

    logarithmic: bool
    """Work in ln x for every positive variable, not only for those without a lower bound."""
    objective: float
    """The objective's largest term at the start."""
    barrier: float
    """The first μ."""
    penalty: float
    """2K·w at K = 1."""
    bound_margin: float
    """How far inside its bounds each variable starts, relative to its size."""
    slack_margin: float
    accuracy: float
    """A subproblem is solved when its error is below this many times μ."""
    ordinary_multiplier: float
    """Multipliers that average more than this loosen that test in proportion."""
    shrink: float
    power: float
    """The next μ is the lesser of shrink·μ and μ^power."""
    drift: float
    """μ waits while Σ|y·c| is above this many times the barrier's own effect."""
    violation: float
    """The violation of a typical row that a step may cause."""
    longest_move: float = 1e3
    """In one step, relative to the variable's size."""
    proximal: float = 0.0
    """μ times this pulls each variable towards the start."""
    slack_cost: float = 0.0
    """μ times this is charged for each unit of slack, so the barrier pushes none beyond its
    reciprocal (κ_d of Wächter and Biegler). With `proximal` it also stops the barrier from driving
    terms to 0, where they have no gradient left to come back by."""
    damping: float = 0.0
    """μ times this is added to the Hessian's diagonal."""
    plain: bool = False
    """Work in x even for the positive variables without a lower bound."""


LINEAR = Parameters(
    logarithmic=False,
    objective=1.0,
    barrier=0.03,
    penalty=1e3,
    bound_margin=0.1,
    slack_margin=0.1,
    accuracy=10.0,
    ordinary_multiplier=100.0,
    shrink=0.1,
    power=1.5,
    drift=0.3,
    violation=1.0,
    slack_cost=1e-4,
)
LOGARITHMIC = Parameters(
    logarithmic=True,
    objective=3.0,
    barrier=1.0,
    penalty=1e4,
    bound_margin=0.1,
    slack_margin=0.3,
    accuracy=100.0,
    ordinary_multiplier=1.0,
    shrink=0.05,
    power=1.8,
    drift=10.0,
    violation=0.3,
    longest_move=5.0,
    proximal=0.01,
    slack_cost=0.3,
    damping=0.03,
)


_CHANGES: dict[Variant, dict[str, Any]] = {
    Variant.STIFF: {"penalty": 1e10, "objective": 0.01, "accuracy": 10.0, "drift": 0.3},
    Variant.NEAR_BOUNDS: {"bound_margin": 1e-4},
    Variant.RESTRAINED: {
        "penalty": 1e4,
        "objective": 1.0,
        "barrier": 1.0,
        "accuracy": 3.0,
        "shrink": 0.2,
        "power": 1.2,
        "longest_move": 2.0,
        "proximal": 0.1,
        "slack_cost": 0.3,
        "damping": 0.1,
    },
}


def choose_parameters(program: Program, variant: Variant) -> Parameters:
    parameters = LOGARITHMIC if program.positive.all() else LINEAR
    if variant is Variant.WITHOUT_LOGARITHMS:
        parameters = replace(LINEAR, plain=True)
    if program.multipliers is not None:
        parameters = replace(
            parameters, barrier=1e-6, penalty=1e7, bound_margin=1e-4, slack_margin=1e-4
        )
    elif program.stay_near:
        parameters = replace(
            parameters, barrier=parameters.barrier / 30, bound_margin=0.01, slack_margin=0.03
        )
    return replace(parameters, **_CHANGES[variant]) if variant in _CHANGES else parameters
