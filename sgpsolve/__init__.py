"""A solver for signomial programs with equality and inequality constraints.

The names in `__all__` are the public interface. They load on first use, so that the command
line can set NumPy's threading before NumPy is imported.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sgpsolve.api.result import Result
    from sgpsolve.api.solving import solve, sweep
    from sgpsolve.formats.loading import load
    from sgpsolve.formats.saving import save
    from sgpsolve.modeling.arrays import ConstraintArray, ExpressionArray
    from sgpsolve.modeling.errors import ProblemError
    from sgpsolve.modeling.expression import Constant, Constraint, Expression, Variable
    from sgpsolve.modeling.functions import (
        atan,
        cos,
        exp,
        log,
        log10,
        logmean,
        maximum,
        minimum,
        sin,
        sqrt,
        tan,
        tanh,
    )
    from sgpsolve.modeling.problem import Problem

__version__ = "0.2.0"
__all__ = [
    "Constant",
    "Constraint",
    "ConstraintArray",
    "Expression",
    "ExpressionArray",
    "Problem",
    "ProblemError",
    "Result",
    "Variable",
    "atan",
    "cos",
    "exp",
    "load",
    "log",
    "log10",
    "logmean",
    "maximum",
    "minimum",
    "save",
    "sin",
    "solve",
    "sqrt",
    "sweep",
    "tan",
    "tanh",
]

_MODULES = {
    "api.result": "Result",
    "api.solving": "solve sweep",
    "formats.loading": "load",
    "formats.saving": "save",
    "modeling.arrays": "ConstraintArray ExpressionArray",
    "modeling.errors": "ProblemError",
    "modeling.expression": "Constant Constraint Expression Variable",
    "modeling.functions": "atan cos exp log log10 logmean maximum minimum sin sqrt tan tanh",
    "modeling.problem": "Problem",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}


class _Package(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'sgpsolve' has no attribute {name!r}")
        return getattr(import_module(f"sgpsolve.{_HOMES[name]}"), name)

    def __setattr__(self, name: str, value: object) -> None:
        # Importing the module solve.py would otherwise hide the function of the same name.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *__all__]


sys.modules[__name__].__class__ = _Package
