"""Expression trees: a model as its author wrote it, with indices and sums already spelt out.

A node may be shared (a definition, an AMPL defined variable). Nodes hash by identity, but `==`
builds a Constraint, so compare them with `is` and keep them in sets or dicts to test membership.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal, NoReturn, overload

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from sgpsolve.modeling.arrays import ExpressionArray, Operand

Relation = Literal["<=", ">=", "=="]


class Expression:
    """The base of every node. Arithmetic builds larger ones, and comparison a Constraint."""

    __slots__ = ()
    __pandas_priority__ = 5000  # above a DataFrame's 4000, so that pandas defers to these methods
    __hash__ = object.__hash__

    def __add__(self, other: Expression | float) -> Expression:
        return _combine(_add, self, other)

    def __radd__(self, other: float) -> Expression:
        return _combine(_add, other, self)

    def __sub__(self, other: Expression | float) -> Expression:
        return _combine(_subtract, self, other)

    def __rsub__(self, other: float) -> Expression:
        return _combine(_subtract, other, self)

    def __mul__(self, other: Expression | float) -> Expression:
        return _combine(_multiply, self, other)

    def __rmul__(self, other: float) -> Expression:
        return _combine(_multiply, other, self)

    def __truediv__(self, other: Expression | float) -> Expression:
        return _combine(_divide, self, other)

    def __rtruediv__(self, other: float) -> Expression:
        return _combine(_divide, other, self)

    def __pow__(self, other: Expression | float) -> Expression:
        return _combine(Power, self, other)

    def __rpow__(self, other: float) -> Expression:
        return _combine(Power, other, self)

    def __neg__(self) -> Expression:
        return Sum([self], [-1])

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return Call("abs", self)

    def __le__(self, other: Expression | float) -> Constraint:
        return _relate(self, "<=", other)

    def __ge__(self, other: Expression | float) -> Constraint:
        return _relate(self, ">=", other)

    def __eq__(self, other: object) -> Constraint:  # type: ignore[override]
        return _relate(self, "==", other)

    def __lt__(self, other: object) -> NoReturn:
        raise TypeError(
            "a strict inequality has no optimum on its boundary. Use <= or >=. In place of the "
            "built-in max and min, use sgpsolve.maximum(a, b) and sgpsolve.minimum(a, b)."
        )

    __gt__ = __lt__

    def __xor__(self, other: object) -> NoReturn:
        raise TypeError("^ is not a power in Python. Write x**2.")

    def __float__(self) -> NoReturn:
        raise TypeError(
            "an expression is not a number. Use sgpsolve's own sqrt, exp, log, sin and so on in "
            "place of math's, and result[expression] for its value after a solve."
        )

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        from sgpsolve.modeling.dispatch import apply_ufunc

        return apply_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        from sgpsolve.modeling.dispatch import apply_function

        return apply_function(function, args, kwargs)

    def __repr__(self) -> str:
        from sgpsolve.modeling.excerpt import excerpt

        return excerpt(self)


class Number(Expression):
    __slots__ = ("value",)

    def __init__(self, value: float) -> None:
        self.value = value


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
        if type(value) is not float and _is_array(value):
            from sgpsolve.modeling.arrays import constant_array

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
            from sgpsolve.modeling.arrays import variable_array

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


class Sum(Expression):
    """The sum of `sign * part`, each sign +1 or -1.

    Python's `sum` adds one part at a time. So that this is linear and the tree stays shallow, a
    longer sum appends to the lists of the shorter, which reads only its own first `_count` parts.
    """

    __slots__ = ("_count", "_parts", "_signs")

    def __init__(self, parts: Sequence[Expression], signs: Sequence[int]) -> None:
        self._parts, self._signs, self._count = list(parts), list(signs), len(parts)

    @property
    def parts(self) -> Sequence[Expression]:
        return self._parts if len(self._parts) == self._count else self._parts[: self._count]

    @property
    def signs(self) -> Sequence[int]:
        return self._signs if len(self._signs) == self._count else self._signs[: self._count]

    def __reduce__(self) -> tuple[Any, ...]:
        return Sum, (self.parts, self.signs)

    def _extended(self, part: Expression, sign: int) -> Sum:
        if len(self._parts) > self._count:
            return Sum([self, part], [1, sign])
        self._parts.append(part)
        self._signs.append(sign)
        longer = Sum.__new__(Sum)
        longer._parts, longer._signs, longer._count = self._parts, self._signs, self._count + 1
        return longer


class Product(Expression):
    """The product of `factors` divided by the product of `divisors`."""

    __slots__ = ("divisors", "factors")

    def __init__(self, factors: Sequence[Expression], divisors: Sequence[Expression] = ()) -> None:
        self.factors, self.divisors = factors, divisors


class Power(Expression):
    """`base ** exponent`; a square root is the power 0.5."""

    __slots__ = ("base", "exponent")

    def __init__(self, base: Expression, exponent: Expression) -> None:
        self.base, self.exponent = base, exponent


class Call(Expression):
    """A function of the operator table, by name."""

    __slots__ = ("arguments", "function")

    def __init__(self, function: str, *arguments: Expression) -> None:
        self.function, self.arguments = function, arguments


class Constraint:
    """One relation. A chain such as a <= f <= b is two of these."""

    __slots__ = ("left", "line", "name", "relation", "right")

    def __init__(
        self, left: Expression, relation: Relation, right: Expression, name: str | None = None
    ) -> None:
        self.left, self.relation, self.right, self.name = left, relation, right, name
        self.line: int | None = None

    def __bool__(self) -> NoReturn:
        raise TypeError(
            f"the constraint {self!r} is neither true nor false. "
            "Write a chain such as a <= f <= b as two constraints, a <= f and f <= b, and do not "
            "use !=. To compare a list of expressions at once, write np.hstack([x, y]) <= b."
        )

    def __repr__(self) -> str:
        return f"{self.left!r} {self.relation} {self.right!r}"


def sqrt(argument: Expression | float) -> Expression:
    """The square root."""
    return Power(as_expression(argument), Number(0.5))


def exp(argument: Expression | float) -> Expression:
    """The exponential."""
    return Call("exp", as_expression(argument))


def log(argument: Expression | float) -> Expression:
    """The natural logarithm."""
    return Call("log", as_expression(argument))


def as_expression(value: object) -> Expression:
    if isinstance(value, Expression):
        return value
    if isinstance(value, Real):
        return Number(float(value))
    if _is_array(value):
        raise TypeError("expected one expression, not an array. Add up its elements with .sum().")
    raise TypeError(f"expected a number or an expression, not {type(value).__name__}.")


def children(node: Expression) -> Sequence[Expression]:
    """The operands of a node. A constant's formula and a variable's bounds are not among them."""
    if type(node) is Product:
        return [*node.factors, *node.divisors] if node.divisors else node.factors
    if type(node) is Sum:
        return node.parts
    if type(node) is Power:
        return node.base, node.exponent
    return node.arguments if type(node) is Call else ()


def bottom_up(
    roots: Iterable[Expression],
    skip: Container[Expression] = (),
    below: Callable[[Expression], Iterable[Expression]] = children,
) -> Iterator[Expression]:
    """Every node once, after all that lie below it, however deep the trees are."""
    seen: set[Expression] = set()
    path: list[Expression] = []
    waiting = [iter(roots)]
    while waiting:
        for node in waiting[-1]:
            if node not in seen and node not in skip:
                seen.add(node)
                if lower := below(node):
                    path.append(node)
                    waiting.append(iter(lower))
                    break
                yield node
        else:
            waiting.pop()
            if path:
                yield path.pop()


def has_variables(root: Expression) -> bool:
    return any(type(node) is Variable for node in bottom_up([root]))


def _combine(
    build: Callable[[Expression, Expression], Expression], left: object, right: object
) -> Expression:
    if isinstance(left, Expression | Real) and isinstance(right, Expression | Real):
        return build(as_expression(left), as_expression(right))
    return _with_array(lambda a, b: _combine(build, a, b), left, right)  # type: ignore[no-any-return]


def _relate(left: Expression, relation: Relation, right: object) -> Constraint:
    if isinstance(right, Expression | Real):
        return Constraint(left, relation, as_expression(right))
    return _with_array(lambda a, b: _relate(a, relation, b), left, right)  # type: ignore[no-any-return]


def _with_array(operation: Callable[[Any, Any], Any], left: object, right: object) -> Any:
    if not (hasattr(left, "__array__") or hasattr(right, "__array__")):
        return NotImplemented
    from sgpsolve.modeling.arrays import elementwise

    return elementwise(operation, left, right)


def _is_array(value: object) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def _add(left: Expression, right: Expression) -> Expression:
    if isinstance(left, Number) and left.value == 0:
        return right  # where Python's sum starts
    return left._extended(right, 1) if isinstance(left, Sum) else Sum([left, right], [1, 1])


def _subtract(left: Expression, right: Expression) -> Expression:
    return left._extended(right, -1) if isinstance(left, Sum) else Sum([left, right], [1, -1])


def _multiply(left: Expression, right: Expression) -> Expression:
    if isinstance(left, Product):
        return Product([*left.factors, right], left.divisors)
    return Product([left, right])


def _divide(left: Expression, right: Expression) -> Expression:
    if isinstance(left, Product):
        return Product(left.factors, [*left.divisors, right])
    return Product([left], [right])
