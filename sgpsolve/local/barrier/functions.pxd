cimport cython

from sgpsolve.local.barrier.products cimport Products

cdef double NEARLY_ZERO, VANISHED, LEAST_CALL

@cython.final
cdef class Point:
    cdef double[::1] w, gaps, rows, residuals, terms, log_sums

@cython.final
cdef class Functions:
    cdef object structure
    cdef Products _products
    cdef Py_ssize_t variable_count, row_count, plain_terms, first_linear, first_call, first_slack
    cdef double objective_breadth
    cdef unsigned char[::1] logarithmic, log_rows
    cdef Py_ssize_t[::1] slack_rows, row, column, term_row, sum_of_term, entry_term, sum_row
    cdef double[::1] exponents, scales, constants, sum_scales, jacobian, reciprocals
    cdef double[::1] call_curvatures, _coefficients, _peaks, _totals

    cdef void rescale(self, Point point, double objective)
    cdef void largest_terms(self, Point point, double[::1] sizes)
    cdef double _breadth(self, Point point)
    cdef void evaluate(self, Point point)
    cdef void _add_log_sums(self, Point point)
    @cython.locals(rows="Py_ssize_t[::1]")
    cdef void _add_calls(self, Point point, double[::1] values)
    cdef void differentiate(self, Point point)
    @cython.locals(rows="Py_ssize_t[::1]", slopes="double[::1]")
    cdef void _set_calls(self, double[::1] first, double[::1] second)
    @cython.locals(sign=double)
    cdef double varying_objective(self, Point point)
    cdef void multiplier_units(self, Point point, double[::1] units)
    @cython.locals(rows="Py_ssize_t[::1]", columns="Py_ssize_t[::1]")
    cdef void _add_monomial_logs(self, Point point, double[::1] logs, double[::1] exponents)
    cdef double[::1] _without_slacks(self, Point point)
