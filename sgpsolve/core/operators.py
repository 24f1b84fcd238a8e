"""The operator table: everything that the solver knows about each function, in one row.

A lifted model defines each intermediate as u = op(s), where s is a signomial. The rest of the
package reads these rows and names no function, so adding a function is adding a row. The entries
take and give NumPy arrays, and are called with NumPy's warnings off.

Interval images and inverses, monotonicity, curvature and linear estimators are all derived from
a row's values, derivatives and `breaks`, in `bounds.operator_curve`.
"""

from __future__ import annotations

import copyreg
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core import interpolation, log_mean
from sgpsolve.core.operator_row import Elementwise
from sgpsolve.core.operator_row import Form as Form
from sgpsolve.core.operator_row import Operator as Operator
from sgpsolve.core.operator_row import UnitsRule as UnitsRule
from sgpsolve.core.tolerances import TINY


def _itself(s: Floats) -> Floats:
    return s


def _log(s: Floats) -> Floats:
    return np.log(np.where(s > 0, s, np.nan))


def _linear(name: str, nl_code: int | None = None, form: Form = Form.UNARY) -> Operator:
    return Operator(
        name,
        _itself,
        np.ones_like,
        np.zeros_like,
        UnitsRule.SAME,
        nl_code,
        form,
        keeps_sign=True,
        inverse=_itself,
        log_form=lambda: IDENTITY,
    )


IDENTITY: Operator = _linear("sum")
"""For a sum that is kept whole: a divisor, a difference, or the base of a real power."""
MAX = _linear("max", 12, Form.LARGEST)
MIN = _linear("min", 11, Form.SMALLEST)
EXP: Operator = Operator(
    "exp",
    np.exp,
    np.exp,
    np.exp,
    nl_code=44,
    least=0.0,
    is_positive=True,
    inverse=np.log,
    log_form=lambda: EXP,
)
LOG: Operator = Operator(
    "log",
    _log,
    lambda s: 1 / s,
    lambda s: -1 / (s * s),
    nl_code=43,
    needs_positive=True,
    inverse=np.exp,
    log_form=lambda: LOG,
)
ABS = Operator(
    "abs",
    np.abs,
    np.sign,
    np.zeros_like,
    UnitsRule.SAME,
    nl_code=15,
    least=0.0,
    pieces=(1, -1),
    breaks=(0.0,),
    log_form=lambda: IDENTITY,
)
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
    log_form=lambda: Operator(
        "ln exprel", log_mean.log_exprel, log_mean.log_slope, log_mean.log_second, noise=1.0
    ),
)
EXPREL = Operator(
    "exprel",
    log_mean.exprel,
    log_mean.exprel_slope,
    log_mean.exprel_second,
    least=0.0,
    is_positive=True,
)
"""(e^s - 1)/s, which is 1 at s = 0. Models reach it by rewriting, not by name."""
_QUARTERS = tuple(k * math.pi / 2 for k in range(4))
SIN = Operator(
    "sin",
    np.sin,
    np.cos,
    lambda s: -np.sin(s),
    nl_code=41,
    least=-1.0,
    most=1.0,
    breaks=_QUARTERS,
    period=math.tau,
)
COS = replace(
    SIN, name="cos", value=np.cos, slope=SIN.second, second=lambda s: -np.cos(s), nl_code=46
)
TAN = Operator(
    "tan",
    np.tan,
    lambda s: np.cos(s) ** -2,
    lambda s: 2 * np.tan(s) * np.cos(s) ** -2,
    nl_code=38,
    breaks=(0.0,),
    poles=(math.pi / 2,),
    period=math.pi,
)
ATAN: Operator = Operator(
    "atan",
    np.arctan,
    lambda s: 1 / (1 + s * s),
    lambda s: -2 * s / (1 + s * s) ** 2,
    nl_code=49,
    least=-math.nextafter(math.pi / 2, 2),
    most=math.nextafter(math.pi / 2, 2),
    keeps_sign=True,
    breaks=(0.0,),
    inverse=np.tan,
    log_form=lambda: _by_chain_rule(ATAN),
)
TANH: Operator = Operator(
    "tanh",
    np.tanh,
    lambda s: np.cosh(s) ** -2,
    lambda s: -2 * np.tanh(s) * np.cosh(s) ** -2,
    nl_code=37,
    least=-1.0,
    most=1.0,
    keeps_sign=True,
    breaks=(0.0,),
    inverse=np.arctanh,
    log_form=lambda: _by_chain_rule(TANH),
)

FUNCTIONS = {row.name: row for row in (EXP, LOG, ABS, MAX, MIN, LOGMEAN, SIN, COS, TAN, ATAN, TANH)}
"""Those that a model may call by name."""
ROWS = FUNCTIONS | {row.name: row for row in (IDENTITY, EXPREL)}
"""Those that an expression tree may hold, beside lookups."""

LOOKUP = "lookup"


def named(name: str) -> Operator:
    return ROWS[name]


def _by_chain_rule(row: Operator) -> Operator:
    """ln op(e^t), whose slope is the elasticity s·op'(s)/op(s)."""

    def argument(t: Floats) -> Floats:
        return np.exp(np.where(t > math.log(TINY), t, np.nan))

    def slope(t: Floats) -> Floats:
        s = argument(t)
        return s * row.slope(s) / row.value(s)

    def second(t: Floats) -> Floats:
        s, elasticity = argument(t), slope(t)
        return elasticity * (1 - elasticity) + s * s * row.second(s) / row.value(s)

    def value(t: Floats) -> Floats:
        return _log(row.value(argument(t)))

    return Operator(f"ln {row.name}", value, slope, second, noise=1.0)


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
        most=max(table),
        is_positive=min(table) > 0,
        table=tuple(table),
        span=(1.0, len(table)),
        breaks=curve.breaks(),
        noise=max(map(abs, table)),
    )


def _recipe(row: Operator) -> tuple[Any, ...]:
    """Rows are compared by identity, so one that is sent to a worker is looked up again there."""
    if row.table:
        return lookup, (row.table,)
    if row.name in ROWS:
        return named, (row.name,)
    return getattr, (next(source for source in ROWS.values() if source.in_logs is row), "in_logs")


copyreg.pickle(Operator, _recipe)


def call(name: str, arguments: Sequence[float]) -> float:
    """The function as a model writes it, on plain numbers. NaN outside its domain."""
    if name == LOOKUP:
        return _at(lookup(arguments[1:]).value, arguments[0])
    row = ROWS[name]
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
    row = ROWS[name]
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
