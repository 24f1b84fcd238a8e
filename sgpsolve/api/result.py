"""A result as Python users get it: indexed by their own variables, and able to show itself."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, overload

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core import result as core
from sgpsolve.modeling.arrays import ExpressionArray
from sgpsolve.modeling.errors import InputError, ProblemError
from sgpsolve.modeling.evaluation import evaluate
from sgpsolve.modeling.expression import Constant, Expression, Variable, bottom_up
from sgpsolve.modeling.removable import remove_singularities
from sgpsolve.modeling.substitution import all_nodes, substituted
from sgpsolve.modeling.units.conversion import held_unit
from sgpsolve.modeling.units.statement import in_natural_units
from sgpsolve.modeling.units.unit import unit_of
from sgpsolve.studies.names import selected, suggestion, tidy_name


class Result(core.Result):
    """The answer to one solve. Its attributes are the keys of the JSON result."""

    @classmethod
    def of(cls, result: core.Result) -> Result:
        return cls(**vars(result))

    @overload
    def __getitem__(self, key: Expression) -> float: ...

    @overload
    def __getitem__(self, key: ExpressionArray) -> Floats: ...

    @overload
    def __getitem__(self, key: str) -> Any: ...

    def __getitem__(self, key: Expression | ExpressionArray | str) -> Any:
        """The value of an expression, of an array of them, or of whatever has this name."""
        if not isinstance(key, Expression | ExpressionArray | str):
            raise TypeError(f"index a result by an expression or a name, not {type(key).__name__}.")
        if not self.variables:
            raise KeyError(f"a result that is {self.status} has no values. {self.message}")
        if isinstance(key, str):
            return self._named(tidy_name(key))
        if isinstance(key, Variable) and key.name in self.variables:
            return self.variables[key.name]
        if isinstance(key, Expression):
            return self._values([key])[0]
        return np.reshape(np.array(self._values(list(key.flat)), float), key.shape)

    def report(self, *, full: bool = False, show: Iterable[str] = ()) -> str:
        """What `sgpsolve run` prints. The arguments are its `--full` and `--show`."""
        from sgpsolve.report.solution import report_text

        return report_text(self, full=full, show=[show] if isinstance(show, str) else list(show))

    def _repr_html_(self) -> str:
        from sgpsolve.report.solution import report_html

        return report_html(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, core.Result) and vars(self) == vars(other)

    def _named(self, name: str) -> float | Floats:
        known = self.constants | self.definitions | self.variables
        if name in known:
            return known[name]
        if not (family := selected([name], known)):
            raise KeyError(f"nothing is named {name}. {suggestion(name, known) or ''}".strip())
        indices = [member[len(name) + 1 : -1].split(",") for member in family]
        shape = [len(set(along)) for along in zip(*indices, strict=False)]
        values = np.array([known[member] for member in family])
        return values.reshape(shape) if math.prod(shape) == len(family) else values

    def _values(self, roots: Sequence[Expression]) -> list[float]:
        """Variables and constants are matched by name, so they take the values of this solve."""
        changed = {
            node: self.constants[node.name]
            for node in all_nodes(roots)
            if isinstance(node, Constant)
            and self.constants.get(node.name, node.value) != node.value
        }
        copies = substituted(all_nodes(roots), changed) if changed else {}
        roots = [_in_own_units(copies.get(root, root)) for root in roots]
        variables = [node for node in bottom_up(roots) if isinstance(node, Variable)]
        point: dict[Expression, float] = {v: self._value(v) for v in variables}
        values = evaluate(roots, point, remove_singularities(roots, lower=point).trees)
        return [values[root] for root in roots]

    def _value(self, variable: Variable) -> float:
        """NaN for an element of an array of which the problem used only others."""
        if variable.name in self.variables:
            return self.variables[variable.name] + _offset(variable)
        if variable.place and selected([variable.name.rpartition("[")[0]], self.variables):
            return math.nan
        raise KeyError(f"{variable.name} is not a variable of the problem that was solved.")


def _in_own_units(root: Expression) -> Expression:
    """As plain arithmetic, in the units that a definition would be reported in."""
    if not any(isinstance(node, Variable | Constant) and node.units for node in bottom_up([root])):
        return root
    try:
        return in_natural_units(root)
    except InputError as error:
        raise ProblemError.of(None, error) from None


def _offset(variable: Variable) -> float:
    """Trees count a temperature from absolute zero, and a result gives it as it was declared."""
    return unit_of(variable.units).offset - held_unit(variable).offset
