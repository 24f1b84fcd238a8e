cimport cython

from sgpsolve.bounds.members cimport Members

cdef double WORTHWHILE_GAIN, SETTLED

@cython.final
cdef class Store:
    cdef double[::1] lower, upper
    cdef unsigned char[::1] nonzero, waiting
    cdef readonly object excludes_zero
    cdef object never_zero
    cdef Members members
    cdef double largest
    cdef Py_ssize_t[::1] neighbour_starts, neighbours, queue
    cdef Py_ssize_t capacity, head, length
    cdef readonly Py_ssize_t moves

    cdef void push(self, Py_ssize_t relation) noexcept
    cdef Py_ssize_t pop(self) noexcept
    cdef void push_neighbours(self, Py_ssize_t slot, Py_ssize_t source) noexcept
    cdef bint may_vanish(self, Py_ssize_t slot) noexcept
    cdef bint exclude_zero(self, Py_ssize_t slot, Py_ssize_t source) noexcept
    cpdef bint narrow(self, Py_ssize_t slot, double low, double high, Py_ssize_t source=*) noexcept

    @cython.locals(slot=Py_ssize_t)
    cpdef bint settle_all(self) noexcept
    cdef bint settle(self, Py_ssize_t slot, double low, double high) noexcept

@cython.locals(size=double)
cdef bint _is_gain(double before, double after, double width) noexcept
