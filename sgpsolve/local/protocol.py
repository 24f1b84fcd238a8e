"""What the method of multipliers asks of an engine."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple, Protocol

from sgpsolve.algebra.arrays import Floats


class Stop(Enum):
    """Why an engine handed back. It says nothing of what the point is: the check decides that."""

    PROGRESS = auto()
    """This subproblem is solved; the multipliers need another update."""
    CONVERGED = auto()
    """By the engine's own measure the whole program is solved. If the check disagrees, the
    engine is called again and should then aim higher."""
    INFEASIBLE = auto()
    """The violation cannot be reduced from here."""
    DIVERGED = auto()
    """Variables ran to 0 or infinity, or to one of the engine's safety bounds."""
    STALLED = auto()
    TIME_LIMIT = auto()
    ITERATION_LIMIT = auto()


class Unsupported(Exception):
    """Raised by an engine's constructor for a program it cannot take; says what to use instead."""


class Subproblem(NamedTuple):
    """The minimum of ℓ = f + λ'h + K·Σ w·h², where the weights w are the engine's scaling."""

    stop: Stop
    x: Floats
    multipliers: Floats
    """The best estimate for every constraint of the program, in the program's own units:
    ∇f + Σ multiplier·∇row vanishes off the bounds, and an inequality's is not negative."""
    objective: float
    """In the program's own units."""
    violation: float
    """δ of section 5.4.2, as the engine measures it. Rule 1 and the history use it."""
    residuals: Floats
    """h, for the rows this engine dualises and in the units of the λ it was given."""
    weights: Floats
    """w. The Hestenes-Powell step is λ + 2K·w·h."""
    lagrangian: float
    """f + (λ + 2K·w·h)'h in those same units: the value of d0 that Algorithm 5.1 fits.
    NaN, if the values of successive calls belong to no one function, gives the plain step."""
    subproblems: int
    """Linearly constrained (or barrier) subproblems solved in this call."""
    inner: int
    """Steps taken in this call, or by the polishing that found this point."""
    note: str = ""
    """For a stop other than PROGRESS or CONVERGED: a clause that says what went wrong."""
    before_polishing: Subproblem | None = None
    """If polishing found this point: the dual iteration's own result, from which it started."""

    @property
    def polished(self) -> bool:
        return self.before_polishing is not None


class Engine(Protocol):
    """Built as `Engine(program, options, deadline)`, the deadline by `time.perf_counter`.

    An engine keeps its point between calls, and runs with NumPy's warnings switched off.
    """

    def first_multipliers(self) -> Floats:
        """λ for the first subproblem: one for each row that this engine dualises."""

    def minimize(self, multipliers: Floats, penalty: float, accuracy: float) -> Subproblem:
        """Minimise ℓ for this λ and K, to about the relative accuracy ε_CGP given."""
