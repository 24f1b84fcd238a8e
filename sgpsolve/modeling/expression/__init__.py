"""Expression trees: a model as its author wrote it, with indices and sums already spelt out.

A node may be shared (a definition, an AMPL defined variable). Nodes hash by identity, but `==`
builds a Constraint, so compare them with `is` and keep them in sets or dicts to test membership.
"""

from sgpsolve.modeling.expression.nodes import (
    Call,
    Constraint,
    Expression,
    Number,
    Power,
    Product,
    Relation,
    Sum,
    as_expression,
    exp,
    log,
    sqrt,
)
from sgpsolve.modeling.expression.symbols import Constant, Variable
from sgpsolve.modeling.expression.traversal import bottom_up, children, has_variables

__all__ = [
    "Call",
    "Constant",
    "Constraint",
    "Expression",
    "Number",
    "Power",
    "Product",
    "Relation",
    "Sum",
    "Variable",
    "as_expression",
    "bottom_up",
    "children",
    "exp",
    "has_variables",
    "log",
    "sqrt",
]
