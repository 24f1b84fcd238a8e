cimport cython

from sgpsolve.algebra.supernodes cimport Supernodes

cdef Py_ssize_t SINGULAR

@cython.final
cdef class ColumnwiseLdl:
    cdef Supernodes pattern
    cdef readonly object values, vector
    cdef double[::1] _values, _vector, _lower, _diagonal, _work
    cdef int[::1] _columns, _targets

    @cython.locals(listed=Py_ssize_t, target=Py_ssize_t)
    cdef void _list_updates(self)
    @cython.locals(listed=Py_ssize_t, negatives=Py_ssize_t, pivot=double, ratio=double)
    cpdef Py_ssize_t factor(self, double deadline)
