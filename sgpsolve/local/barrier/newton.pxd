cimport cython

from sgpsolve.local.barrier.iterate cimport Iterate
from sgpsolve.local.barrier.kkt cimport KktSystem

cdef double TO_BOUNDARY, LEAST_CURVATURE, MOST_STABILISING, LEAST_DUAL_REGULARISATION
cdef double INACCURATE, BLOCKED, REFINE_BELOW

@cython.final
cdef class Direction:
    cdef double[::1] w, y, gaps, z
    cdef double primal_step, dual_step

@cython.final
cdef class Newton:
    cdef Iterate iterate
    cdef KktSystem system
    cdef Direction direction, _other
    cdef double[::1] gradient, primal_residual, _targets, _bound_curvatures, _dual
    cdef double _least_curvature, _damping

    cdef void measure(self)
    @cython.locals(allowed=double)
    cdef bint is_solved(self)
    cdef bint find_direction(self, double regularisation)
    cdef void _correct(self)
    @cython.locals(by_row="double[::1]")
    cdef bint _factor(self, double regularisation)
    @cython.locals(right="double[::1]", solution="double[::1]")
    cdef void _solve(self, Direction direction)
    cdef void _step_to_boundary(self, Direction direction)
