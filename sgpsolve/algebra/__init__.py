"""Array primitives and sparse linear algebra, which know nothing of optimisation."""
