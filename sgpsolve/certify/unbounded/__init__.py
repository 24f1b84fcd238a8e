"""The two kinds of evidence that a model has no optimum."""
