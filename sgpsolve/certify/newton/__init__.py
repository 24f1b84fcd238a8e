"""The check's own active-set Newton method, on the model with its intermediates as unknowns."""
