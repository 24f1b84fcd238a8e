cimport cython

from sgpsolve.bounds.propagation.store cimport Store

cdef double ERROR, FAR, NO_COST

@cython.final
cdef class SafeBound:
    cdef int[::1] starts, columns
    cdef double[::1] values, row_lower, row_upper, reduced, sizes, lower, upper
    cdef double noise, bound

    cpdef double compute(self, Py_ssize_t column, double cost, double[::1] duals, double[::1] lower, double[::1] upper)
    cdef double _bound(self, Py_ssize_t column, double cost, double[::1] duals, double negligible) noexcept
    cdef double _least_term(self, Py_ssize_t j) noexcept
    cpdef bint tighten(self, double limit, Store store)
