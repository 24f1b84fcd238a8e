cimport cython

from sgpsolve.bounds.intervals cimport Interval, power, product

cdef double EXPONENT_ROUNDING

@cython.final
cdef class Facts:
    cdef readonly double low, high, convex_order, concave_order
    cdef readonly bint nonzero, convex, concave
    cdef readonly int sign

cpdef bint at_most(double r, double s) noexcept

@cython.locals(f=Facts, upward=bint, downward=bint)
cpdef Facts deduced(
    Interval span,
    bint nonzero=*,
    bint convex=*,
    bint concave=*,
    double convex_order=*,
    double concave_order=*,
)

@cython.locals(span=Interval, concave_order=double)
cpdef Facts scaled(Facts f, double c)

@cython.locals(span=Interval, nonzero=bint, first=double, second=double)
cpdef Facts raised(Facts f, double a)

@cython.locals(span=Interval, nonzero=bint)
cpdef Facts multiplied(Facts f, Facts g)

cdef double _product_order(double r, double s) noexcept

@cython.locals(
    f=Facts, low=double, high=double, r=double, s=double, order=double, convex=bint, concave=bint,
    some_nonzero=bint, all_above=bint, all_below=bint,
)
cpdef Facts added(parts)
