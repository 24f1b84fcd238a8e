"""Branch and bound, for global optima and for discrete variables."""
