cdef double MARGIN, HUGE, LEAST

cpdef double down(double value) noexcept
cpdef double up(double value) noexcept
cpdef double exponential(double s) noexcept
cpdef double logarithm(double s) noexcept
cpdef double power(double s, double exponent) noexcept
cpdef double times(double a, double b) noexcept
cpdef (double, double) product(double a_low, double a_high, double b_low, double b_high) noexcept
cpdef (double, double) quotient(double w_low, double w_high, double b_low, double b_high) noexcept
