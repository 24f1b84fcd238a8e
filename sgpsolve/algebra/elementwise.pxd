# The compiled form of elementwise.py, on one element at a time. NaN spreads as it does in NumPy.

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport exp, log, pow

cdef enum:
    COMPILED = 1

cdef inline double power(double base, double exponent) noexcept:
    if exponent == 1:
        return base
    if exponent == 2:
        return base * base
    if exponent == -1:
        return 1 / base
    if exponent == 3:
        return base * base * base
    return pow(base, exponent)

cdef inline double maximum(double a, double b) noexcept:
    return a if a >= b or a != a else b

cdef inline double minimum(double a, double b) noexcept:
    return a if a <= b or a != a else b

cdef inline double where(bint condition, double a, double b) noexcept:
    return a if condition else b

cdef inline double total(double value) noexcept:
    return value

cdef inline double largest(double so_far, double value) noexcept:
    return maximum(so_far, value)

cdef inline int add_at(double[::1] sums, Py_ssize_t place, double value) except -1:
    sums[place] += value
    return 0

cdef inline int multiply_at(double[::1] products, Py_ssize_t place, double value) except -1:
    products[place] *= value
    return 0

cdef inline int maximum_at(double[::1] peaks, Py_ssize_t place, double value) except -1:
    peaks[place] = maximum(peaks[place], value)
    return 0

cdef inline int fill(double[::1] values, double value) except -1:
    cdef Py_ssize_t k
    for k in range(values.shape[0]):
        values[k] = value
    return 0

cdef inline int copy(double[::1] target, double[::1] source) except -1:
    cdef Py_ssize_t k
    for k in range(target.shape[0]):
        target[k] = source[k]
    return 0

cdef inline int check_signals() except -1:
    return PyErr_CheckSignals()
