cimport cython

ctypedef const double[:] Given
ctypedef const unsigned char[:] Chosen
ctypedef double[::1] Written

cdef double STEEPEST, TINY, UNDEFINED

@cython.final
cdef class Termwise:
    cdef const Py_ssize_t[:] term_row, row, term, column
    cdef Given coefficients, exponents
    cdef Py_ssize_t rows, terms, entries

    cpdef multiply(self, Given bases, Written values)
    @cython.locals(logs=Written, signs=Written, sign=double)
    cdef _multiply_by_logs(self, Given bases, Written values)
    cpdef differentiate(self, Given bases, Given values, Written slopes)
    @cython.locals(others=Written, rest=Written, orders=Written)
    cdef _differentiate_at_zeros(self, Given bases, Written slopes)
    cpdef add_slopes(self, Given slopes, Given weights, Written sums, Written magnitudes)
    cpdef count_factors(self, Chosen chosen, Written counts)
    cpdef largest_terms(self, Given values, Written sizes)

@cython.final
cdef class Vanishing:
    cdef Termwise _matrix
    cdef Py_ssize_t _count
    cdef Given _magnitudes
    cdef unsigned char[::1] _near_zero
    cdef Written _lasting
    cdef readonly Written zero_factors, logs

    cpdef bint mark(self, Given scales, double share)
    cpdef bint is_settled(self, Given scales, double share)
    @cython.locals(limits=Written, binds=bint)
    cpdef narrow(self, Given slopes, Given sizes, Chosen tight, Written scales)
    @cython.locals(floors=Written, own=Written, others=Written, first=Written, in_objective=bint)
    cpdef double open(self, Given scales, Written sizes)
