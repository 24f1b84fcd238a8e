"""The method of multipliers (Algorithm 3.2) and its four schemes."""
