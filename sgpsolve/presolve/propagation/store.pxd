cimport cython

from sgpsolve.core.intervals.arithmetic cimport Interval

cdef double WORTHWHILE_GAIN, SETTLED, MEMBER_TOLERANCE
cdef Py_ssize_t MOST_VISITS

@cython.final
cdef class Store:
    cdef readonly double[::1] lower, upper
    cdef readonly unsigned char[::1] nonzero
    cdef double[::1] steps, members
    cdef Py_ssize_t[::1] neighbour_starts, neighbours, member_starts, queue, visits
    cdef unsigned char[::1] waiting
    cdef Py_ssize_t capacity, head, length

    cpdef void clear_worklist(self)
    cpdef void push_all(self, Py_ssize_t[::1] relations)
    cpdef void push(self, Py_ssize_t relation)
    cdef Py_ssize_t pop(self) except -1
    cpdef void push_neighbours(self, Py_ssize_t slot, Py_ssize_t source)
    cdef bint may_vanish(self, Py_ssize_t slot) except -1
    cdef bint exclude_zero(self, Py_ssize_t slot, Py_ssize_t source) except -1
    cdef bint narrow(self, Py_ssize_t slot, double low, double high, Py_ssize_t source) except -1

    @cython.locals(slot=Py_ssize_t)
    cpdef bint settle_all(self, Py_ssize_t count) except -1
    cdef bint settle(self, Py_ssize_t slot, double low, double high) except -1
    cdef bint _is_discrete(self, Py_ssize_t slot) except -1

    @cython.locals(first=double, last=double)
    cdef Interval _round_to_steps(self, Py_ssize_t slot, double low, double high)

    @cython.locals(first=Py_ssize_t, last=Py_ssize_t)
    cdef Interval _round_to_members(self, Py_ssize_t slot, double low, double high)
    cdef bint _admits(self, Py_ssize_t slot, double low, double high, double member) except -1

cdef double _next_whole(double x) noexcept

@cython.locals(size=double)
cdef bint _is_gain(double before, double after, double width) noexcept
