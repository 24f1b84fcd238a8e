cimport cython

from sgpsolve.branch.outward cimport exponential, logarithm, product, quotient, up
from sgpsolve.branch.curves cimport Curve

cdef double CROSSING, DISTINCT, MEMBERSHIP, WORTHWHILE, LARGEST_BOUND
cdef Py_ssize_t VISITS

@cython.final
cdef class Propagation:
    cdef int[::1] starts, columns
    cdef double[::1] values, row_lower, row_upper, steps, listed, lower, upper
    cdef Py_ssize_t[::1] out, first, second, list_starts, users, user_starts, queue
    cdef unsigned char[::1] logged, queued
    cdef list curves
    cdef Py_ssize_t row_count, count, head, tail
    cdef readonly Py_ssize_t moves

    cpdef void attach(self, double[::1] lower, double[::1] upper)
    cpdef bint narrow_all(self)
    cpdef bint restrict(self, Py_ssize_t column, double low, double high)
    cpdef bint propagate(self)
    cpdef bint tighten(self, Py_ssize_t column, double low, double high) noexcept
    cdef bint _moved(self, double old, double new, double width) noexcept
    cpdef double member_above(self, Py_ssize_t column, double value) noexcept
    cpdef double member_below(self, Py_ssize_t column, double value) noexcept
    cpdef void bracket(self, Py_ssize_t[::1] columns, double[::1] x, double[::1] below, double[::1] above)
    cpdef (double, double) parted(self, Py_ssize_t column, double at, double high) noexcept
    cdef double _member(self, Py_ssize_t column, double value, int way) noexcept
    cdef void _wake(self, Py_ssize_t column) noexcept
    cdef Py_ssize_t _pop(self) noexcept
    cdef bint _visit_row(self, Py_ssize_t k) noexcept
    @cython.locals(entry=Py_ssize_t, endless=Py_ssize_t)
    cdef bint _at_most(self, Py_ssize_t k, double sign, double limit) noexcept
    @cython.locals(curve=Curve)
    cdef bint _visit(self, Py_ssize_t k)
    cdef bint _divide(self, Py_ssize_t w, Py_ssize_t a, Py_ssize_t b) noexcept
