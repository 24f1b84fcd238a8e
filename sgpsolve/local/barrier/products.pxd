cimport cython

cdef double NEARLY_ZERO

@cython.final
cdef class Products:
    cdef Py_ssize_t[::1] _term, _column
    cdef double[::1] _exponent
    cdef Py_ssize_t _log_factors

    cdef void evaluate(
        self, double[::1] w, double[::1] coefficients, double[::1] values, Py_ssize_t count
    )

@cython.final
cdef class Level:
    cdef Products _products
    cdef object _add_calls
    cdef Py_ssize_t[::1] _member_of_term, _column, _log_source
    cdef double[::1] _coefficients, _log_weight, _terms, _sums
    cdef unsigned char[::1] _takes_log

    cdef void complete(self, double[::1] w)
