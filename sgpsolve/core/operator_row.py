"""What one row of the operator table says about its function."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from sgpsolve.algebra.arrays import Floats

Elementwise = Callable[[Floats], Floats]


class Form(Enum):
    """How a function's arguments become the signomial s."""

    UNARY = auto()
    PERSPECTIVE = auto()
    """f(a, b) = b·op(a/b), so s is a/b."""
    LARGEST = auto()
    """Each argument is one term of s, and s is their largest in place of their sum."""
    SMALLEST = auto()
    TABLE = auto()
    """The first argument counts from 1 into the others, which are numbers."""


class UnitsRule(Enum):
    SAME = auto()
    """The arguments share one dimension, which the value has too."""
    DIMENSIONLESS = auto()


@dataclass(frozen=True, eq=False)
class Operator:
    name: str
    value: Elementwise
    """NaN outside the domain."""
    slope: Elementwise
    second: Elementwise
    """The second derivative."""
    units: UnitsRule = UnitsRule.DIMENSIONLESS
    nl_code: int | None = None
    form: Form = Form.UNARY
    needs_positive: bool = False
    """The domain is s > 0."""
    least: float = -math.inf
    """No value is below this."""
    most: float = math.inf
    is_positive: bool = False
    """Every value is above 0."""
    keeps_sign: bool = False
    """The value has the sign of s."""
    pieces: tuple[float, ...] = ()
    """If given, op(s) is the largest of these multiples of s."""
    table: tuple[float, ...] = ()
    span: tuple[float, float] = (-math.inf, math.inf)
    """The ends of the domain, if it is less than `needs_positive` implies."""
    breaks: tuple[float, ...] = ()
    """Where the slope or the second derivative changes sign."""
    poles: tuple[float, ...] = ()
    period: float = 0.0
    """If given, `breaks` and `poles` are those of one period, and repeat."""
    inverse: Elementwise | None = None
    """Of a monotone function. It only saves time: without it, inverses are found by bisection."""
    noise: float = 0.0
    """The rounding error of `value` is relative to |value| + noise."""
    log_form: Callable[[], Operator] | None = None
    """Gives `in_logs`, which may be this row itself."""

    @cached_property
    def in_logs(self) -> Operator | None:
        """The row for t -> ln op(e^t), if that has one curvature wherever it is defined."""
        return self.log_form() if self.log_form else None

    @property
    def is_smooth(self) -> bool:
        return not self.pieces and self.form not in (Form.LARGEST, Form.SMALLEST)
