cimport cython

from sgpsolve.local.barrier.iterate cimport Iterate

cdef double FIRST_SHIFT, SMALLEST_SHIFT, LARGEST_SHIFT, NEVER_ZERO, ACCURATE
cdef Py_ssize_t SHIFT_MEMORY, REFINEMENTS, LARGEST_DENSE, ANY

@cython.final
cdef class KktSystem:
    cdef Iterate iterate
    cdef object _pattern, _factors, _deadline
    cdef Py_ssize_t _order, _first_sum, _plain_entries, _expect_shift
    cdef bint _has_long_terms, _is_dense
    cdef double error, _last_shift
    cdef Py_ssize_t[::1] _rows, _columns, _entry, _column
    cdef Py_ssize_t[::1] _diagonal_slots, _hessian_slots, _jacobian_slots, _sum_slots
    cdef double[::1] diagonal, right, solution
    cdef double[::1] _factor, _curvatures, _sum_weights, _product, _values, _vector

    cdef void _use(self, object factors)
    cdef bint begin_pivoting(self)
    cdef bint factor(self)
    @cython.locals(border="double[::1]", summed="double[::1]")
    cdef Py_ssize_t _load(self)
    @cython.locals(rows="Py_ssize_t[::1]", columns="Py_ssize_t[::1]", bend=double)
    cdef void _load_calls(self)
    @cython.locals(
        entries="Py_ssize_t[::1]", firsts="Py_ssize_t[::1]", slots="Py_ssize_t[::1]",
        border="double[::1]",
    )
    cdef void _load_long_terms(self)
    @cython.locals(found=Py_ssize_t)
    cdef bint _has_inertia(self, Py_ssize_t negatives)
    cdef bint _factor_shifted(self, Py_ssize_t negatives)
    cdef void _shift(self, double amount)
    cdef void solve(self, double accuracy_for)
    cdef double _residual(self, double[::1] residual)
