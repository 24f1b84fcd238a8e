"""The numbers that every layer shares: the lifted model, its box, options and results."""
