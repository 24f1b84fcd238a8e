"""The one meaning of feasible, and the correction that brings a point up to it."""
