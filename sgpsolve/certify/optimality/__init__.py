"""The tests that look for a better point near a feasible one."""
