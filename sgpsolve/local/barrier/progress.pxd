cimport cython

from sgpsolve.local.barrier.iterate cimport Iterate

cdef double NOISE, ACCEPTABLE, USUAL_CEILING, HIGHEST_CEILING, SMALLEST_ROW, LARGEST_ROW
cdef double ORDINARY_BREADTH, LARGEST_PENALTY_TERM, LAGGING_WEIGHT, ENDGAME
cdef Py_ssize_t PATIENCE, PLATEAU

@cython.final
cdef class Progress:
    cdef Iterate iterate
    cdef double tolerance
    cdef Py_ssize_t _acceptable_steps
    cdef double[::1] row_sizes, _floors, _unbalanced, _magnitudes

    cdef void measure_rows(self)
    cdef double _objective_size(self)
    cdef bint converged(self)
    cdef double _gain_by_moving(self)
    cdef void aim_higher(self)
    cdef double violation(self)

@cython.final
cdef class Schedule:
    cdef Progress progress
    cdef list _violations
    cdef double _weight, _penalty, _broad_weight, _usual_ceiling, _ceiling

    cdef double penalty(self, double scheme_penalty)
    cdef void update(self, bint solved)
    cdef bint in_endgame(self)
    cdef bint is_stuck(self)
    cdef bint _is_slow(self)
