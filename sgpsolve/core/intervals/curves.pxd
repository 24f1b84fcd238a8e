cimport cython

cimport sgpsolve.core.intervals.arithmetic as arithmetic
from sgpsolve.core.intervals.arithmetic cimport Interval

cdef double ROUNDING, TINY, NOT_KNOWN, FURTHEST, BISECTION_ACCURACY, BINOMIAL_ERROR
cdef Py_ssize_t MOST_BISECTIONS

cdef class Curve:
    cdef double[::1] edges, directions
    cdef Py_ssize_t piece_count
    cdef double least, most

    cdef Interval enclose(self, double s)
    cdef double guess_inverse(self, double value)

    @cython.locals(a=double, b=double, least=double, most=double, start=double, end=double)
    cpdef Interval image(self, double low, double high)
    cpdef Interval preimage(self, double low, double high, double least, double most)

    cdef (Py_ssize_t, Py_ssize_t) _spanned(self, double low, double high)

    @cython.locals(first=Py_ssize_t, last=Py_ssize_t, middle=Py_ssize_t)
    cdef Py_ssize_t _piece_at(self, double s) noexcept
    cdef Interval _piece_image(self, Py_ssize_t k, double start, double end)

    @cython.locals(a=double, b=double, start=double, end=double, k=Py_ssize_t)
    cdef double _first_within(self, double low, double high, double least, double most, int way)
    cdef double _crossing(self, double outside, double end, double level, double side)

    @cython.locals(low=double, high=double)
    cdef bint _is_short(self, double s, double level, double side)

cdef class OperatorCurve(Curve):
    cdef object value, inverse
    cdef dict table
    cdef double noise
    cdef bint keeps_sign

    @cython.locals(value=double, error=double, low=double, high=double)
    cdef Interval enclose(self, double s)
    cdef double guess_inverse(self, double value)

cdef class Binomial(Curve):
    cdef double a, p, b, q, error

    @cython.locals(size=double, a=double, b=double, low=double, high=double)
    cdef Interval enclose(self, double s)

@cython.locals(near=double, far=double, middle=double)
cdef double _between(double a, double b) noexcept
cdef double _signed(double coefficient, double exponent, double s) noexcept
