cimport cython

ctypedef (double, double) Interval

cdef double LARGEST, LARGEST_LOG, UNDERFLOW, ONE_OPERATION, ROOT_ERROR

cpdef double down(double x) noexcept
cpdef double up(double x) noexcept
cdef double product_down(double a, double b) noexcept
cpdef Interval product(double a_low, double a_high, double b_low, double b_high) noexcept

@cython.locals(a=double, b=double, result_low=double, result_high=double)
cpdef Interval quotient(
    double low, double high, double p_low, double p_high, double d_low, double d_high
) noexcept

@cython.locals(a=double, b=double)
cpdef Interval power(double low, double high, double exponent) noexcept

@cython.locals(a=double, b=double, result_low=double, result_high=double)
cpdef Interval root(double low, double high, double p_low, double p_high, double exponent) noexcept

@cython.locals(a=double, b=double)
cdef Interval _unsigned_root(
    double low, double high, double p_low, double p_high, double exponent
) noexcept

@cython.locals(least=double, most=double)
cdef Interval _magnitude_power(double low, double high, double exponent, double error) noexcept

cpdef double raised(double x, double exponent) noexcept
cpdef double exponential(double s) noexcept
cpdef double logarithm(double s) noexcept
