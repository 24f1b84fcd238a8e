"""Units of measure: reading them, checking dimensions, and converting between them."""
