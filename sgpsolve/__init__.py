"""A solver for signomial programs with equality and inequality constraints.

The names in `__all__` are the public interface. They load on first use, so that the command
line can set NumPy's threading before NumPy is imported.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sgpsolve.core.result import Result
    from sgpsolve.formats.loading import load
    from sgpsolve.formats.saving import save
    from sgpsolve.modeling.errors import ProblemError
    from sgpsolve.modeling.expression import (
        Constant,
        Constraint,
        Expression,
        Variable,
        exp,
        log,
        sqrt,
    )
    from sgpsolve.modeling.problem import Problem
    from sgpsolve.solve import solve

__version__ = "0.1.0"
__all__ = [
    "Constant",
    "Constraint",
    "Expression",
    "Problem",
    "ProblemError",
    "Result",
    "Variable",
    "exp",
    "load",
    "log",
    "save",
    "solve",
    "sqrt",
]

_HOMES = {
    "Problem": "modeling.problem",
    "ProblemError": "modeling.errors",
    "Result": "core.result",
    "load": "formats.loading",
    "save": "formats.saving",
    "solve": "solve",
    **dict.fromkeys(
        ("Constant", "Constraint", "Expression", "Variable", "exp", "log", "sqrt"),
        "modeling.expression",
    ),
}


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
