cimport cython

from sgpsolve.certify.point.termwise cimport Chosen, Given, Termwise, Written

ctypedef unsigned char[::1] Marked

cdef double ROUNDING, BALANCED, ROOM_IN_LOGS

cpdef double worst_violation(
    Given directions, Given residuals, Given errors, Given sizes, Written violations
)

cpdef double gain_from_rows(Given multipliers, Given residuals, Given sizes)

@cython.locals(lower=Given, upper=Given)
cpdef double gain_from_moves(box, Given x, Given gradient, Given noise, Given radius)

cpdef tuple extent(Given terms)

@cython.locals(
    x=Given, gradient=Given, gross=Given, scales=Given, lower=Given, upper=Given,
    least_gain=double, has_room=bint, is_inside=bint,
)
cpdef double mark_unbalanced(at, box, Chosen avoids_zero, double tolerance, Marked unbalanced)

@cython.locals(terms=Given, sizes=Given, zeros=Written, is_small=bint)
cpdef bint has_small_cost(Termwise matrix, at, Given weights, Chosen is_zero, double share)

@cython.locals(objective_size=double, widest=double)
cpdef mark_binding(Given slacks, Given prices, Given sizes, at, double tolerance, Marked binding)
