cimport cython

from sgpsolve.bounds.intervals cimport Interval, exponential, logarithm

cdef double DISTINCT, BOUND_SLACK, SOLUTION_SLACK, LARGEST_COUNT

@cython.final
cdef class Members:
    cdef tuple arguments
    cdef double[::1] steps, listed
    cdef unsigned char[::1] logged
    cdef Py_ssize_t[::1] starts

    cpdef bint is_discrete(self, Py_ssize_t j) noexcept
    cpdef double above(self, Py_ssize_t j, double bound) noexcept
    cpdef double below(self, Py_ssize_t j, double bound) noexcept
    cpdef double next_member(self, Py_ssize_t j, double member, int way) noexcept
    cpdef void bracket(
        self, Py_ssize_t[::1] columns, double[::1] x, double[::1] below, double[::1] above
    )
    cpdef Interval parted(self, Py_ssize_t j, double at, double high) noexcept
    cdef double _nearest(self, Py_ssize_t j, double value, int way, double slack) noexcept

    @cython.locals(low=Py_ssize_t, high=Py_ssize_t, middle=Py_ssize_t, place=Py_ssize_t)
    cdef double _listed(self, Py_ssize_t j, double value, int way) noexcept
