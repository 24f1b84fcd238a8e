cimport cython

from sgpsolve.local.barrier.functions cimport Point
from sgpsolve.local.barrier.iterate cimport Iterate
from sgpsolve.local.barrier.newton cimport Direction

cdef Py_ssize_t FILTER_TRIALS, MOST_TRIALS
cdef double ARMIJO, FILTER_MARGIN, SMALL_MISMATCH, CENTRALITY, NOISE

@cython.final
cdef class LineSearch:
    cdef Iterate iterate
    cdef list _filter
    cdef double[::1] _changes, _residual_changes
    cdef double _barrier_value, _value, _mismatch, _largest_violation

    cdef void begin(self)
    cdef double advance(self, Direction direction, double step)
    cdef double _barrier_slope(self, Direction direction)
    @cython.locals(slacks="double[::1]", gaps="double[::1]")
    cdef double _try(self, Direction direction, double step)
    cdef double _violation_at(self, Point point)
    cdef double _mismatch_at(self, Point point)
    @cython.locals(old_mismatch=double, old_value=double)
    cdef bint _accepts(self, double mismatch, double value, double step, double slope)
    cdef double _move(self, Direction direction, double step)
