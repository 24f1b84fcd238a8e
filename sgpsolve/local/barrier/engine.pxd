cimport cython

from sgpsolve.local.barrier.iterate cimport Iterate
from sgpsolve.local.barrier.kkt cimport KktSystem
from sgpsolve.local.barrier.line_search cimport LineSearch
from sgpsolve.local.barrier.newton cimport Newton
from sgpsolve.local.barrier.progress cimport Progress, Schedule

cdef Py_ssize_t STEPS_PER_ROUND, MOST_STEPS, DESCENDING_STEPS_PER_VARIABLE
cdef Py_ssize_t MOST_IDLE, UNSOLVED_COUNTS
cdef double DESCENT, NEARLY_FEASIBLE, LONG_STEP, DEEP_CUT, MOST_REGULARISATION

@cython.final
cdef class BarrierEngine:
    cdef Iterate iterate
    cdef Newton newton
    cdef LineSearch search
    cdef Progress progress
    cdef Schedule schedule
    cdef double[::1] _longest_moves, _largest_sizes
    cdef double _deadline, _regularisation, _lowest
    cdef Py_ssize_t _steps, _idle, _descending_steps

    cdef object _take_steps(self)
    cdef double _step(self)
    cdef bint _has_diverged(self)
    cdef bint _is_descending(self)
    cdef object _conclude(self, object stop)
    cdef object _report(self, object stop, double penalty, Py_ssize_t steps)
    cdef void _write(
        self,
        double[::1] x,
        double[::1] multipliers,
        double[::1] residuals,
        double[::1] weights,
        double penalty,
    )
