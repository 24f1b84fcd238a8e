"""The expression language of the problem file."""
