"""Arrays of expressions and of constraints, which behave as NumPy's arrays do.

Each is a NumPy array of ordinary nodes inside, so nothing after `Problem` knows about shapes.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from typing import Any, Generic, NoReturn, Self, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sgpsolve.modeling.expression import Constraint, Expression, as_expression

Operand: TypeAlias = "Expression | ExpressionArray | ArrayLike"
Objects = NDArray[Any]

_Element = TypeVar("_Element", Expression, Constraint)


class NodeArray(Generic[_Element]):
    __pandas_priority__ = Expression.__pandas_priority__

    def __init__(self, elements: Objects) -> None:
        self._elements = elements

    @property
    def shape(self) -> tuple[int, ...]:
        return self._elements.shape

    @property
    def ndim(self) -> int:
        return self._elements.ndim

    @property
    def size(self) -> int:
        return self._elements.size

    @property
    def flat(self) -> Iterator[_Element]:
        return iter(self._elements.flat)

    def __len__(self) -> int:
        return len(self._elements)

    def __iter__(self) -> Iterator[Any]:
        return map(wrapped, self._elements)

    @overload
    def __getitem__(self, index: slice | list[int] | NDArray[Any]) -> Self: ...

    @overload
    def __getitem__(self, index: object) -> Any:
        """An element or an array, depending on the shape, which a type does not record."""

    def __getitem__(self, index: Any) -> Any:
        return wrapped(self._elements[index])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[np.object_]:
        return np.array(self._elements, dtype)

    def __repr__(self) -> str:
        return np.array2string(self._elements, separator=", ", threshold=12)


class ConstraintArray(NodeArray[Constraint]):
    """What comparing arrays gives. It stands wherever a constraint may."""

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "an array of constraints is neither true nor false. Write a chain such as "
            "a <= P <= b as two constraints, a <= P and P <= b, and do not use !=."
        )


def _arithmetic(
    operation: Callable[[Any, Any], Any], reflected: bool = False
) -> Callable[[ExpressionArray, Operand], ExpressionArray]:
    def method(self: ExpressionArray, other: Operand) -> Any:
        return elementwise(operation, *((other, self) if reflected else (self, other)))

    return method


class ExpressionArray(NodeArray[Expression]):
    """What `Variable(name, shape=...)` gives, and arithmetic on it."""

    __array_ufunc__ = Expression.__array_ufunc__
    __array_function__ = Expression.__array_function__
    __lt__ = __gt__ = Expression.__lt__
    __xor__ = Expression.__xor__
    __float__ = Expression.__float__
    __hash__ = object.__hash__

    __add__, __radd__ = _arithmetic(operator.add), _arithmetic(operator.add, True)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, True)
    __mul__, __rmul__ = _arithmetic(operator.mul), _arithmetic(operator.mul, True)
    __pow__, __rpow__ = _arithmetic(operator.pow), _arithmetic(operator.pow, True)
    __truediv__ = _arithmetic(operator.truediv)
    __rtruediv__ = _arithmetic(operator.truediv, True)

    def __neg__(self) -> ExpressionArray:
        return ExpressionArray(-self._elements)

    def __pos__(self) -> ExpressionArray:
        return self

    def __abs__(self) -> ExpressionArray:
        return ExpressionArray(abs(self._elements))

    def __matmul__(self, other: Operand) -> Any:
        return matrix_product(self, other)

    def __rmatmul__(self, other: Operand) -> Any:
        return matrix_product(other, self)

    def __le__(self, other: Operand) -> ConstraintArray:
        return ConstraintArray(objects(elementwise(operator.le, self, other)))

    def __ge__(self, other: Operand) -> ConstraintArray:
        return ConstraintArray(objects(elementwise(operator.ge, self, other)))

    def __eq__(self, other: Operand) -> ConstraintArray:  # type: ignore[override]
        return ConstraintArray(objects(elementwise(operator.eq, self, other)))

    @property
    def dtype(self) -> NoReturn:
        """SciPy's sparse matrices ask for it, and never defer to the other operand."""
        raise AttributeError(
            "an array of expressions has no dtype. For a sparse G, write P @ G.T for G @ P."
        )

    @property
    def T(self) -> ExpressionArray:
        return ExpressionArray(self._elements.T)

    def reshape(self, *shape: Any) -> ExpressionArray:
        return ExpressionArray(self._elements.reshape(*shape))

    def ravel(self) -> ExpressionArray:
        return self.reshape(-1)

    flatten = ravel

    def diagonal(self, offset: int = 0) -> ExpressionArray:
        return ExpressionArray(self._elements.diagonal(offset))

    def cumsum(self, axis: int | None = None) -> ExpressionArray:
        return ExpressionArray(self._elements.cumsum(axis))

    dot = __matmul__

    @overload
    def sum(self, axis: None = None) -> Expression: ...

    @overload
    def sum(self, axis: int | tuple[int, ...], *, keepdims: bool = False) -> Any: ...

    def sum(self, axis: Any = None, *, keepdims: bool = False) -> Any:
        return self._reduced(np.sum, axis, keepdims)

    def prod(self, axis: int | None = None, *, keepdims: bool = False) -> Any:
        return self._reduced(np.prod, axis, keepdims)

    def mean(self, axis: int | None = None, *, keepdims: bool = False) -> Any:
        return self._reduced(np.mean, axis, keepdims)

    def max(self, axis: int | None = None, *, keepdims: bool = False) -> Any:
        return self._reduced(np.max, axis, keepdims)

    def min(self, axis: int | None = None, *, keepdims: bool = False) -> Any:
        return self._reduced(np.min, axis, keepdims)

    def _reduced(self, reduction: Callable[..., Any], axis: Any, keepdims: bool) -> Any:
        return reduction(self, axis=axis, keepdims=keepdims)


def objects(operand: Any) -> Objects:
    """As a NumPy array of nodes and of Python's own numbers."""
    if isinstance(operand, NodeArray):
        return operand._elements
    if isinstance(operand, np.generic):
        operand = operand.item()
    return np.asarray(operand.toarray() if hasattr(operand, "toarray") else operand, object)


def wrapped(value: Any) -> Any:
    """What NumPy made of some `objects`, as the user should get it."""
    if isinstance(value, list | tuple):
        return type(value)(map(wrapped, value))
    if not isinstance(value, np.ndarray) or value.dtype != object:
        return value
    if value.ndim == 0:
        return value.item()
    if value.size and isinstance(value.flat[0], Constraint):
        return ConstraintArray(value)
    return ExpressionArray(objects(np.frompyfunc(as_expression, 1, 1)(value)))


def elementwise(operation: Callable[..., Any], *operands: Any) -> Any:
    return wrapped(np.frompyfunc(operation, len(operands), 1)(*map(objects, operands)))


def matrix_product(left: Any, right: Any) -> Any:
    """Zeros in a matrix of numbers make no terms, so a sparse one gives a sparse model."""
    a, b = objects(left), objects(right)
    if not (0 < a.ndim <= 2 and 0 < b.ndim <= 2) or a.shape[-1] != len(b):
        return wrapped(a @ b)  # for its stacks of matrices, and its messages
    rows, columns = np.atleast_2d(a), np.atleast_2d(b.T)
    in_rows, in_columns = map(np.vectorize(_may_be_nonzero, [bool]), (rows, columns))
    product = np.empty((len(rows), len(columns)), object)
    for i, j in np.ndindex(product.shape):
        kept = in_rows[i] & in_columns[j]
        product[i, j] = as_expression(sum(rows[i, kept] * columns[j, kept]))
    return wrapped(product.reshape(a.shape[:-1] + b.shape[1:]))


def _may_be_nonzero(element: object) -> bool:
    return isinstance(element, Expression) or element != 0
