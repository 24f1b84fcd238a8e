"""Turns a model into a graph of linear rows, products and functions of one variable."""

from sgpsolve.relaxation.reformulation.rows import Space, reformulate, suitable_spaces

__all__ = ["Space", "reformulate", "suitable_spaces"]
