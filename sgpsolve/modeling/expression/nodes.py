"""The operations of an expression tree, and the Python operators that build them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any, Literal, NoReturn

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
    if is_array(value):
        raise TypeError("expected one expression, not an array. Add up its elements with .sum().")
    raise TypeError(f"expected a number or an expression, not {type(value).__name__}.")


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


def is_array(value: object) -> bool:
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
