from sgpsolve.branch.outward cimport down, exponential, logarithm, power, up

cdef double STEEPEST_LINE, END_SHARE, BEND

cpdef double split_interval(double low, double high, double at) noexcept

cdef class Curve:
    cpdef double value(self, double s)
    cpdef double slope(self, double s)
    cpdef double inverse(self, double w)
    cpdef int direction(self, double low, double high) except -2
    cpdef int curvature(self, double low, double high) except -2
    cpdef (double, double) image(self, double low, double high)
    cpdef (double, double) preimage(self, double low, double high, double least, double most)
    cpdef (double, double) line(self, double low, double high, double at, int side)
    cpdef double split(self, double low, double high, double at)
    cdef (double, double) tangent(self, double at, int side)
    cdef (double, double) secant(self, double low, double high, int side)
    cdef (double, double) through(self, double at, double slope, int side)

cdef class Exp(Curve):
    cpdef double value(self, double s)
    cpdef double slope(self, double s)
    cpdef double inverse(self, double w)
    cpdef (double, double) preimage(self, double low, double high, double least, double most)

cdef class Log(Curve):
    cpdef double value(self, double s)
    cpdef double slope(self, double s)
    cpdef double inverse(self, double w)
    cpdef int curvature(self, double low, double high) except -2

cdef class Softplus(Curve):
    cpdef double value(self, double s)
    cpdef double slope(self, double s)
    cpdef double inverse(self, double w)
    cpdef (double, double) preimage(self, double low, double high, double least, double most)
    cpdef double split(self, double low, double high, double at)

cdef class Entropy(Curve):
    cpdef double value(self, double s)
    cpdef double slope(self, double s)
    cpdef double inverse(self, double w)
    cpdef int direction(self, double low, double high) except -2
    cpdef (double, double) image(self, double low, double high)
    cpdef (double, double) preimage(self, double low, double high, double least, double most)

cdef class Power(Curve):
    cdef readonly double exponent
    cpdef double value(self, double s)
    cpdef double slope(self, double s)
    cpdef double inverse(self, double w)
    cpdef int direction(self, double low, double high) except -2
    cpdef int curvature(self, double low, double high) except -2

cdef class SignedPower(Curve):
    cdef Power half
    cdef int parity
    cdef double reach
    cpdef double value(self, double s)
    cpdef double slope(self, double s)
    cpdef double inverse(self, double w)
    cpdef int direction(self, double low, double high) except -2
    cpdef int curvature(self, double low, double high) except -2
    cpdef (double, double) image(self, double low, double high)
    cpdef (double, double) preimage(self, double low, double high, double least, double most)
    cpdef (double, double) line(self, double low, double high, double at, int side)
    cpdef double split(self, double low, double high, double at)
    cdef (double, double) _sizes(self, double least, double most)
