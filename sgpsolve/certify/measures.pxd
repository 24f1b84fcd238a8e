cimport cython

from sgpsolve.certify.termwise cimport Chosen, Given, Termwise, Written

ctypedef unsigned char[::1] Marked

cdef double ROUNDING, BALANCED, ROOM_IN_LOGS, DOUBTFUL, UNROUNDED

cpdef double worst_violation(
    Given directions, Given residuals, Given errors, Given sizes, Written violations
)

cpdef double gain_from_rows(Given multipliers, Given residuals, Given sizes)

@cython.locals(lower=Given, upper=Given)
cpdef double gain_from_moves(box, Given x, Given gradient, Given noise, Given reach)

cpdef tuple extent(Given terms)

@cython.locals(
    x=Given, gradient=Given, pulls=Given, scales=Given, lower=Given, upper=Given,
    least_gain=double, has_room=bint, is_inside=bint,
)
cpdef double mark_unbalanced(at, box, Chosen avoids_zero, double tolerance, Marked unbalanced)

@cython.locals(terms=Given, sizes=Given, zeros=Written, is_small=bint)
cpdef bint has_small_cost(Termwise matrix, at, Given weights, Chosen is_zero, double share)

@cython.locals(
    violations=Given, sizes=Given, terms=Given, point=Given, scales=Given, misses=Written,
    by_constraint=Written, zeros=Written, is_zero=Marked,
)
cpdef bint misses_by_a_term(Termwise matrix, at, double near_zero)

@cython.locals(objective_size=double, widest=double)
cpdef mark_binding(Given slacks, Given prices, Given sizes, at, double tolerance, Marked binding)
