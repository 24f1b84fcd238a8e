cimport cython

from sgpsolve.algebra.supernodes cimport Supernodes

cdef Py_ssize_t NONE, WORTH_BLAS, BETWEEN_CHECKS

@cython.final
cdef class SupernodalLdl:
    cdef Supernodes pattern
    cdef readonly object values, vector
    cdef object _storage
    cdef double[::1] _values, _vector, _lower, _diagonal, _work
    cdef Py_ssize_t[::1] _row_offset, _waiting, _behind, _cursor
    cdef Py_ssize_t _unchecked

    cdef int _collect_updates(self, Py_ssize_t panel) except -1
    cdef inline int _wait(self, Py_ssize_t source, Py_ssize_t cursor) except -1
    cdef void _update(self, Py_ssize_t source, Py_ssize_t top, Py_ssize_t bottom)
    cdef int _subtract(self, double[:, ::1] products, Py_ssize_t top) except -1
    cdef inline double _dot(
        self, Py_ssize_t in_lower, Py_ssize_t in_work, Py_ssize_t length
    ) except? -1
    cdef bint _factor_panel(self, Py_ssize_t panel)
    cdef int _forward(self, Py_ssize_t panel) except -1
    cdef int _backward(self, Py_ssize_t panel) except -1
