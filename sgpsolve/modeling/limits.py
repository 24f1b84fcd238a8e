"""How large a problem may be. Each limit is far above real use, and keeps memory bounded."""

from sgpsolve.modeling.errors import LimitExceeded

FILE_BYTES = 64 * 2**20

YAML_DEPTH = 32

YAML_VALUES = 5_000_000
"""Keys, values and list entries, an alias counting as all that it stands for."""

EXPRESSION_DEPTH = 100
"""Parentheses, brackets and exponents inside one another."""

SYMBOLS = 10_000_000
"""Names, numbers and operators, once every sum and family is written out."""

SYMBOLS_PER_ELEMENT = 10
"""What each member of an indexed family counts for, beside its expression."""

PRODUCTS = 2_000_000
"""Multiplications of one term by another in a single product or power of sums."""

TERMS_OF_LONG_PRODUCT, TERMS_OF_POSYNOMIAL_PRODUCT = 4000, 100_000
"""A product of three or more sums that would have more is kept as a product."""

EXPANDED_SIZE = 10_000_000
"""Terms, and variables within them, made while multiplying out a whole problem."""


class Budget:
    """A running total that is charged before the work is done."""

    def __init__(self, limit: int, cause: str, remedy: str) -> None:
        self._left, self._cause, self._remedy = limit, cause, remedy

    def spend(self, amount: int) -> None:
        self._left -= amount
        if self._left < 0:
            raise self.exceeded()

    def exceeded(self) -> LimitExceeded:
        return LimitExceeded(self._cause, self._remedy)
