"""Spatial branch and bound: the search for a global optimum, and for discrete designs."""
