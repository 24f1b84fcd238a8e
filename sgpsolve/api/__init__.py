"""The Python interface to solving. It runs the same studies and reports as the commands."""
