cimport cython

cdef Py_ssize_t NONE, WIDEST, THIN, FITS_CACHE, FREE_ZEROS
cdef double ZERO_SHARE

@cython.final
cdef class Supernodes:
    cdef Py_ssize_t[::1] position, parent, below, panel_of, seen, left_start, left
    cdef Py_ssize_t[::1] first, row_start, offset, rows, places
    cdef Py_ssize_t size, count
    cdef readonly double multiplications
    cdef readonly bint is_thin

    cdef int _begin(self, Py_ssize_t[::1] order) except -1
    cdef int _list_rows(self, Py_ssize_t[::1] rows, Py_ssize_t[::1] columns) except -1
    cdef int _grow_tree(self) except -1
    cdef int _postorder(self, Py_ssize_t[:, ::1] scratch) except -1
    cdef int _choose_panels(self) except -1
    cdef int _find_rows(self, Py_ssize_t[::1] filled) except -1
    @cython.locals(low=Py_ssize_t, high=Py_ssize_t, middle=Py_ssize_t, along=Py_ssize_t)
    cdef int _find_places(self, Py_ssize_t[::1] rows, Py_ssize_t[::1] columns) except -1
