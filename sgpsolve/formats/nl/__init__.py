"""AMPL's .nl and .sol files."""
