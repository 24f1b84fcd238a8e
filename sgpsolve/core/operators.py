"""The operator table: everything that the solver knows about each function, in one row.

A lifted model defines each intermediate as u = op(s), where s is a signomial. The rest of the
package reads these rows and names no function, so adding a function is adding a row. The entries
take and give NumPy arrays, and are called with NumPy's warnings off.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core import interpolation, log_mean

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
    is_positive: bool = False
    """Every value is above 0."""
    keeps_sign: bool = False
    """The value has the sign of s."""
    pieces: tuple[float, ...] = ()
    """If given, op(s) is the largest of these multiples of s."""
    table: tuple[float, ...] = ()

    @property
    def is_smooth(self) -> bool:
        return not self.pieces and self.form not in (Form.LARGEST, Form.SMALLEST)

    def __reduce__(self) -> tuple[Any, ...]:
        return (lookup, (self.table,)) if self.table else (named, (self.name,))


def _itself(s: Floats) -> Floats:
    return s


_LINEAR = _itself, np.ones_like, np.zeros_like

IDENTITY = Operator("sum", *_LINEAR, UnitsRule.SAME, keeps_sign=True)
"""For a sum that is kept whole: a divisor, a difference, or the base of a real power."""
EXP = Operator("exp", np.exp, np.exp, np.exp, nl_code=44, least=0.0, is_positive=True)
LOG = Operator(
    "log",
    lambda s: np.log(np.where(s > 0, s, np.nan)),
    lambda s: 1 / s,
    lambda s: -1 / (s * s),
    nl_code=43,
    needs_positive=True,
)
ABS = Operator("abs", np.abs, np.sign, np.zeros_like, UnitsRule.SAME, 15, least=0, pieces=(1, -1))
MAX = Operator("max", *_LINEAR, UnitsRule.SAME, 12, Form.LARGEST, keeps_sign=True)
MIN = Operator("min", *_LINEAR, UnitsRule.SAME, 11, Form.SMALLEST, keeps_sign=True)
LOGMEAN = Operator(
    "logmean",
    log_mean.value,
    log_mean.slope,
    log_mean.second,
    UnitsRule.SAME,
    form=Form.PERSPECTIVE,
    needs_positive=True,
    least=0.0,
    is_positive=True,
)
SIN = Operator("sin", np.sin, np.cos, lambda s: -np.sin(s), nl_code=41, least=-1.0)
COS = Operator("cos", np.cos, lambda s: -np.sin(s), lambda s: -np.cos(s), nl_code=46, least=-1.0)
TAN = Operator(
    "tan",
    np.tan,
    lambda s: np.cos(s) ** -2,
    lambda s: 2 * np.tan(s) * np.cos(s) ** -2,
    nl_code=38,
)
ATAN = Operator(
    "atan",
    np.arctan,
    lambda s: 1 / (1 + s * s),
    lambda s: -2 * s / (1 + s * s) ** 2,
    nl_code=49,
    least=-math.pi / 2,
    keeps_sign=True,
)
TANH = Operator(
    "tanh",
    np.tanh,
    lambda s: np.cosh(s) ** -2,
    lambda s: -2 * np.tanh(s) * np.cosh(s) ** -2,
    nl_code=37,
    least=-1.0,
    keeps_sign=True,
)

FUNCTIONS = {row.name: row for row in (EXP, LOG, ABS, MAX, MIN, LOGMEAN, SIN, COS, TAN, ATAN, TANH)}
"""Those that a model may call by name."""

LOOKUP = "lookup"


def named(name: str) -> Operator:
    return IDENTITY if name == IDENTITY.name else FUNCTIONS[name]


def lookup(table: Sequence[float]) -> Operator:
    """The row for `table[s]`, counted from 1. Between whole numbers, which only a relaxation
    visits, it follows a smooth curve that stays between the neighbouring entries.
    """
    curve = interpolation.MonotoneCubic(table)
    return Operator(
        LOOKUP,
        curve.value,
        curve.slope,
        curve.second,
        UnitsRule.SAME,
        form=Form.TABLE,
        least=min(table),
        is_positive=min(table) > 0,
        table=tuple(table),
    )


def call(name: str, arguments: Sequence[float]) -> float:
    """The function as a model writes it, on plain numbers. NaN outside its domain."""
    if name == LOOKUP:
        return _at(lookup(arguments[1:]).value, arguments[0])
    row = FUNCTIONS[name]
    if row.form is Form.PERSPECTIVE:
        a, b = arguments
        return b * _at(row.value, a / b) if b else math.nan
    if row.form is Form.UNARY:
        return _at(row.value, arguments[0])
    return float(np.max(arguments) if row.form is Form.LARGEST else np.min(arguments))


def partials(name: str, arguments: Sequence[float]) -> list[float]:
    """The derivative of `call` by each argument. At a tie, the first argument takes it all."""
    if name == LOOKUP:
        chosen = round(arguments[0])
        slope = _at(lookup(arguments[1:]).slope, arguments[0])
        return [slope, *(float(k == chosen) for k in range(1, len(arguments)))]
    row = FUNCTIONS[name]
    if row.form is Form.PERSPECTIVE:
        ratio = arguments[0] / arguments[1] if arguments[1] else math.nan
        slope = _at(row.slope, ratio)
        return [slope, _at(row.value, ratio) - ratio * slope]
    if row.form is Form.UNARY:
        return [_at(row.slope, arguments[0])]
    chosen = int(np.argmax(arguments) if row.form is Form.LARGEST else np.argmin(arguments))
    return [float(k == chosen) for k in range(len(arguments))]


def _at(function: Elementwise, s: float) -> float:
    with np.errstate(all="ignore"):
        return float(function(np.array([s]))[0])
