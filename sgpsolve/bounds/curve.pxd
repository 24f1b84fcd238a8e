cimport cython

from sgpsolve.bounds.intervals cimport Interval

cdef double ROUNDING, TINY, NOT_KNOWN, FURTHEST, BISECTION_ACCURACY, LINE_MARGIN, STEEPEST_LINE
cdef double END_SHARE
cdef Py_ssize_t MOST_BISECTIONS
cdef int RISING, FALLING, CONVEX, CONCAVE

cdef class Curve:
    cdef readonly double[::1] edges
    cdef readonly int[::1] shapes
    cdef Py_ssize_t piece_count
    cdef readonly double least, most, noise

    cpdef double value(self, double s)
    cpdef double slope(self, double s)
    cpdef double inverse(self, double w, double sign)
    cpdef Interval enclose(self, double s)

    @cython.locals(first=Py_ssize_t, last=Py_ssize_t, bits=int)
    cpdef int shape(self, double low, double high) except -2
    cpdef int direction(self, double low, double high) except -2
    cpdef int curvature(self, double low, double high) except -2

    @cython.locals(a=double, b=double, least=double, most=double, start=double, end=double)
    cpdef Interval image(self, double low, double high)
    cpdef Interval preimage(self, double low, double high, double least, double most)

    cpdef Interval line(self, double low, double high, double at, int side)
    cpdef Interval tangent(self, double at, int side)
    cdef Interval secant(self, double low, double high, int side)
    cpdef Interval envelope(self, double low, double high, double at, int side)
    cpdef double split(self, double low, double high, double at)
    cpdef double intercept(self, double at, double slope, int side)
    cpdef (Py_ssize_t, Py_ssize_t) spanned(self, double low, double high)

    @cython.locals(first=Py_ssize_t, last=Py_ssize_t, middle=Py_ssize_t)
    cdef Py_ssize_t _piece_at(self, double s) noexcept
    cdef Interval _piece_image(self, Py_ssize_t k, double start, double end)

    @cython.locals(a=double, b=double, start=double, end=double, k=Py_ssize_t, rising=int)
    cdef double _first_within(self, double low, double high, double least, double most, int way)
    cdef double _crossing(self, double outside, double end, double level, double side)

    @cython.locals(low=double, high=double)
    cdef bint _is_short(self, double s, double level, double side)

cpdef double split_interval(double low, double high, double at) noexcept

@cython.locals(near=double, far=double, middle=double)
cdef double _between(double a, double b) noexcept
