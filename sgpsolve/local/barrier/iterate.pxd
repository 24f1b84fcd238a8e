cimport cython

from sgpsolve.local.barrier.functions cimport Functions, Point
from sgpsolve.local.barrier.products cimport Level

cdef double EXACT_PENALTY, FEW_BOUNDS, NEAR_BOUND

@cython.final
cdef class Iterate:
    cdef object parameters
    cdef list levels
    cdef Functions functions
    cdef Point point, trial
    cdef Py_ssize_t count, size, row_count, bound_count, first_slack_bound, _auxiliaries
    cdef bint exact
    cdef double barrier, slack_cost
    cdef Py_ssize_t[::1] index
    cdef double[::1] sign, limit, y, z, estimates, penalties, row_weights, gradient
    cdef double[::1] weighted_jacobian, scales, origin, proximal_weights, _least_scales

    cdef void _begin(self, double[::1] start, double slack_margin, double proximal)
    @cython.locals(y="double[::1]", near=bint)
    cdef void warm_start(self, double[::1] multipliers)
    @cython.locals(is_own=bint, slopes="double[::1]", gradient="double[::1]", y="double[::1]")
    cdef void balance_auxiliaries(self)
    cdef void _measure_gaps(self, Point point)
    cdef void _measure_scales(self)
    @cython.locals(level=Level)
    cdef bint complete(self, Point point)
    cdef bint _try_exact(self)
    cdef void set_subproblem(self, double[::1] estimates, double penalty)
    @cython.locals(own="double[::1]")
    cdef void differentiate(self)
    cdef void _take_gradient(self)
    cdef double barrier_value(self, Point point)
    cdef double penalty_value(self, double[::1] residuals)
    cdef double penalty_slope(self, double[::1] residuals, double[::1] change)
