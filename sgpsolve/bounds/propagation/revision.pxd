cimport cython

from sgpsolve.bounds.curve cimport Curve
from sgpsolve.bounds.intervals cimport down, power, product, quotient, root, up
from sgpsolve.bounds.propagation.store cimport Store

cdef Py_ssize_t WORK_BETWEEN_CHECKS, VISITS, EXTRA_VISITS

@cython.final
cdef class Reviser:
    cdef readonly Store store
    cdef list curves
    cdef Py_ssize_t row_count
    cdef Py_ssize_t[::1] row_starts, term_starts, columns, reductions, outputs, curve_inputs
    cdef Py_ssize_t[::1] order, vanishing_factors
    cdef double[::1] row_lower, row_upper, exponents, coefficient_low, coefficient_high
    cdef double[::1] term_low, term_high, sum_low, sum_high
    cdef double[::1] factor_low, factor_high, prefix_low, prefix_high

    cpdef bint sweep(self) except -1
    cpdef bint run_all(self, double deadline=*) except -1
    cpdef bint restrict(self, Py_ssize_t slot, double low, double high) except -1

    @cython.locals(work=Py_ssize_t)
    cpdef bint run(self, double deadline=*) except -1
    cdef bint revise(self, Py_ssize_t relation, bint backward) except -1

    @cython.locals(curve=Curve, low=double, high=double)
    cdef bint _revise_curve(self, Py_ssize_t relation, bint backward) except -1

    @cython.locals(
        low=double, high=double, least=double, most=double, all_above=bint, all_below=bint,
        some_nonzero=bint, is_nonzero=bint,
    )
    cdef bint _revise_sum(self, Py_ssize_t row, bint backward) except -1
    cdef bint _divide_sum(self, Py_ssize_t first, Py_ssize_t end, double low, double high) except -1

    @cython.locals(lone=Py_ssize_t, is_strict=bint)
    cdef bint _balance(self, Py_ssize_t row, int side) except -1

    @cython.locals(
        low=double, high=double, is_maximum=bint, some_above=bint, all_below=bint, is_nonzero=bint
    )
    cdef bint _revise_extremum(self, Py_ssize_t row, bint backward) except -1

    @cython.locals(reaching=Py_ssize_t, is_maximum=bint)
    cdef bint _limit_terms(self, Py_ssize_t first, Py_ssize_t end, double low, double high) except -1

    @cython.locals(low=double, high=double, least=double, most=double, vanishing=Py_ssize_t)
    cdef void _multiply(self, Py_ssize_t term)

    @cython.locals(
        low=double, high=double, rest_low=double, rest_high=double, after_low=double,
        after_high=double, holds_zero=bint,
    )
    cdef bint _divide(self, Py_ssize_t term, double least, double most) except -1
