cimport cython

cdef Py_ssize_t NONE
cdef double DENSE

@cython.final
cdef class QuotientGraph:
    cdef readonly Py_ssize_t[::1] order
    cdef Py_ssize_t[::1] start, length, elements, degree, weight, stamp, lists
    cdef Py_ssize_t[::1] first, after, before, first_hashed, member, last_member
    cdef Py_ssize_t size, now, least, placed, remaining, used

    cdef int _link(self, Py_ssize_t[::1] rows, Py_ssize_t[::1] columns) except -1
    cdef int _set_dense_aside(self) except -1
    cdef int _enqueue(self, Py_ssize_t node) except -1
    cdef int _dequeue(self, Py_ssize_t node) except -1
    cdef int eliminate_all(self) except -1
    cdef int _place(self, Py_ssize_t node) except -1
    cdef int _form_element(self, Py_ssize_t pivot) except -1
    cdef int _gather(self, Py_ssize_t begin, Py_ssize_t end) except -1
    cdef int _discount(self, Py_ssize_t node) except -1
    cdef void _prune(self, Py_ssize_t node, Py_ssize_t pivot)
    cdef void _merge_equals(self, Py_ssize_t node)
    cdef bint _same_lists(self, Py_ssize_t node, Py_ssize_t other)
    cdef int _finish_element(self, Py_ssize_t pivot) except -1
