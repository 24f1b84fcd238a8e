cimport cython

from sgpsolve.bounds.curve cimport Curve, split_interval
from sgpsolve.bounds.intervals cimport Interval, exponential, logarithm, power, product, raised

cdef double UNDEFINED, BEND, BINOMIAL_ERROR

cdef class Exp(Curve):
    cpdef double value(self, double s)
    cpdef double slope(self, double s)
    cpdef double inverse(self, double w, double sign)

cdef class Log(Curve):
    cpdef double value(self, double s)
    cpdef double slope(self, double s)
    cpdef double inverse(self, double w, double sign)

cdef class Softplus(Curve):
    cpdef double value(self, double s)
    cpdef double slope(self, double s)
    cpdef double inverse(self, double w, double sign)
    cpdef double split(self, double low, double high, double at)

cdef class Entropy(Curve):
    cpdef double value(self, double s)
    cpdef double slope(self, double s)

cdef class Power(Curve):
    cdef readonly double exponent
    cdef int parity
    cdef double touching
    cpdef double value(self, double s)
    cpdef double slope(self, double s)
    cpdef double inverse(self, double w, double sign)
    cpdef Interval envelope(self, double low, double high, double at, int side)
    cpdef double split(self, double low, double high, double at)

cdef class Binomial(Curve):
    cdef double a, p, b, q

    @cython.locals(size=double, a=double, b=double, low=double, high=double)
    cpdef Interval enclose(self, double s)

cdef double _signed(double coefficient, double exponent, double s) noexcept
