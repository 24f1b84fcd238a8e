cimport cython

from sgpsolve.bounds.intervals cimport Interval, quotient
from sgpsolve.bounds.curve cimport Curve

cdef double LARGEST_FACTOR, CUT_DEPTH, LONGEST_LATTICE

@cython.final
cdef class Envelopes:
    cdef Py_ssize_t[::1] out, first, second, relation, side, slot_starts
    cdef double[::1] steps, values, sides, ages, lower, upper, points
    cdef list curves
    cdef readonly object rows
    cdef readonly Py_ssize_t first_slot

    cpdef void attach(self, double[::1] lower, double[::1] upper, double[::1] points)
    cpdef void seed(self, double[::1] point)
    cpdef void write(self)
    cdef void _write_corner(self, Py_ssize_t slot, int side, double a, double b) noexcept
    cdef void _write_lines(self, Py_ssize_t k, int side, Py_ssize_t first_slot, Py_ssize_t count)
    cdef void _write(self, Py_ssize_t slot, int side, double by_a, double by_b, double constant) noexcept
    cdef Interval _range(self, Py_ssize_t k) noexcept
    cdef double _argument(self, Py_ssize_t k, double[::1] x) noexcept
    @cython.locals(curve=Curve)
    cdef Interval _line(self, Py_ssize_t k, double low, double high, double at, int side)
    cpdef Py_ssize_t separate(self, double[::1] x, double[::1] duals)
    @cython.locals(curve=Curve)
    cdef double _cutting_point(self, Py_ssize_t k, int side, double[::1] x)
    cpdef void blame(self, double[::1] x, double[::1] duals, double[::1] widths, double[::1] errors, double[::1] costs)
    @cython.locals(curve=Curve)
    cpdef void measure(self, double least, double[::1] errors)
    @cython.locals(curve=Curve)
    cdef double _violation(self, Py_ssize_t k, int side, double[::1] x)

cdef double _spread(double low, double high, Py_ssize_t place, Py_ssize_t count) noexcept
