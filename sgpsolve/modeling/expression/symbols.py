"""The named leaves of an expression tree."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, overload

from sgpsolve.modeling.expression.nodes import Expression, is_array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from sgpsolve.modeling.arrays import ExpressionArray, Operand


class Constant(Expression):
    """A named number, or with an array for `value` an array of them: `c[0]`, `c[1]` and so on.

    `formula` is set where it is computed from other constants.
    """

    __slots__ = ("description", "formula", "is_index", "name", "place", "units", "value")

    name: str
    value: float
    formula: Expression | None
    units: str | None
    description: str | None
    is_index: bool
    """Set once it has decided an index or a range: it then has no derivative."""
    place: tuple[int, ...]
    """Its index in an array that was made in Python."""

    @overload
    def __new__(
        cls,
        name: str,
        value: float,
        formula: Expression | None = None,
        *,
        units: str | None = None,
        description: str | None = None,
    ) -> Constant: ...

    @overload
    def __new__(  # type: ignore[misc]
        cls,
        name: str,
        value: ArrayLike,
        *,
        units: str | None = None,
        description: str | None = None,
    ) -> ExpressionArray: ...

    def __new__(
        cls,
        name: str,
        value: Any,
        formula: Expression | None = None,
        *,
        units: str | None = None,
        description: str | None = None,
    ) -> Any:
        if type(value) is not float and is_array(value):
            from sgpsolve.modeling.families import constant_array

            return constant_array(name, value, units=units, description=description)
        self = object.__new__(cls)
        self.name, self.value, self.formula = name, float(value), formula
        self.units, self.description = units, description
        self.is_index, self.place = False, ()
        return self

    def __getnewargs__(self) -> tuple[str, float]:
        return self.name, self.value


class Variable(Expression):
    """An unknown, strictly positive unless `lower` says otherwise. Bounds may use constants.

    With `shape` it is an array of unknowns, and its bounds, start and step may be arrays too.
    """

    __slots__ = (
        "binary",
        "choices",
        "description",
        "integer",
        "line",
        "lower",
        "name",
        "place",
        "start",
        "step",
        "units",
        "upper",
        "values",
    )

    name: str
    lower: Expression | float | None
    upper: Expression | float | None
    start: Expression | float | None
    integer: bool
    binary: bool
    step: Expression | float | None
    values: Sequence[Expression | float] | None
    units: str | None
    description: str | None
    choices: Sequence[str] | None
    """The rows that a `choose` variable picks from; its value counts them from 1."""
    line: int | None
    place: tuple[int, ...]
    """Its index in an array that was made in Python."""

    @overload
    def __new__(
        cls,
        name: str,
        lower: Expression | float | str | None = None,
        upper: Expression | float | str | None = None,
        start: Expression | float | str | None = None,
        *,
        shape: None = None,
        integer: bool = False,
        binary: bool = False,
        step: Expression | float | str | None = None,
        values: Iterable[Expression | float] | None = None,
        units: str | None = None,
        description: str | None = None,
    ) -> Variable: ...

    @overload
    def __new__(  # type: ignore[misc]
        cls,
        name: str,
        lower: Operand | None = None,
        upper: Operand | None = None,
        start: Operand | None = None,
        *,
        shape: int | tuple[int, ...],
        integer: bool = False,
        binary: bool = False,
        step: Operand | None = None,
        values: Iterable[Expression | float] | None = None,
        units: str | None = None,
        description: str | None = None,
    ) -> ExpressionArray: ...

    def __new__(
        cls,
        name: str,
        lower: Any = None,
        upper: Any = None,
        start: Any = None,
        *,
        shape: int | tuple[int, ...] | None = None,
        integer: bool = False,
        binary: bool = False,
        step: Any = None,
        values: Any = None,
        units: str | None = None,
        description: str | None = None,
    ) -> Any:
        if isinstance(values, Iterable) and not isinstance(values, Sequence):
            values = list(values)
        if shape is not None:
            from sgpsolve.modeling.families import variable_array

            each = {"lower": lower, "upper": upper, "start": start, "step": step}
            kind = {"integer": integer, "binary": binary, "values": values}
            return variable_array(name, shape, each, **kind, units=units, description=description)
        self = object.__new__(cls)
        self.name, self.lower, self.upper, self.start = name, lower, upper, start
        self.integer, self.binary, self.step, self.values = integer, binary, step, values
        self.units, self.description = units, description
        self.choices, self.line, self.place = None, None, ()
        return self

    def __getnewargs__(self) -> tuple[str]:
        return (self.name,)
