"""The bits that say what is certain of a function on an interval.

A constant has all four, and a function with a pole in the interval has none.
"""

RISING, FALLING, CONVEX, CONCAVE = 1, 2, 4, 8
