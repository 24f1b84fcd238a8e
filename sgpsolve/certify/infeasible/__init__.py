"""Proofs that no point is feasible, and the constraints and bounds that they need."""
