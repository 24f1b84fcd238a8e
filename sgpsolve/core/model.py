"""The user's model in numbers: what every engine starts from and every answer is checked on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from sgpsolve.algebra.arrays import Floats, Mask
from sgpsolve.core.terms import TermMatrix

ObjectiveFunction = Callable[[Floats], tuple[float, Floats]]
"""Maps the variables, in declared order, to a value and its gradient."""

Operation = Literal["sum", "exp", "log"]


@dataclass(frozen=True, eq=False)
class Intermediates:
    """The parts of a model that are not signomials (section 4.7).

    Intermediate k is a further column, number n + k, of the model's term matrices. Its value is
    s, exp(s) or ln(s), where s is row k of `arguments`, a signomial in the n variables and in
    earlier intermediates. So sqrt(a + b)/(c - d) is u0^0.5 * u1^-1 with two "sum" intermediates.
    """

    arguments: TermMatrix
    operations: list[Operation]
    texts: list[str]
    """Each argument as the user would recognise it, for messages about domains."""


@dataclass(frozen=True, eq=False)
class Model:
    """Row 0 of `rows` is the objective in the file's sense; row 1 + i is constraint i as
    left - right, with like terms merged.
    """

    variable_names: list[str]
    lower: Floats
    """0 for a variable declared without a lower bound."""
    upper: Floats
    start: Floats
    """Within the bounds, or NaN where none was given."""
    positive: Mask
    """True where zero is excluded: no lower bound was declared, or one above 0."""
    sense: float
    """+1 minimises, -1 maximises."""
    rows: TermMatrix
    right_sides: TermMatrix
    """Row i is the right-hand side of constraint i alone."""
    constraint_names: list[str]
    directions: Floats
    """+1 for <=, -1 for >=, 0 for ==."""
    intermediates: Intermediates | None = None
    objective_function: ObjectiveFunction | None = None
    """The user's own objective, in the file's sense. Row 0 is then empty."""
    factored: Model | None = None
    """The same model with intermediates for the differences that this one multiplies out."""

    @property
    def is_signomial(self) -> bool:
        return self.intermediates is None and self.objective_function is None
