"""Newton's method on the echelon form, wherever equalities hide what they say of trace amounts."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from sgpsolve.algebra.arrays import marked
from sgpsolve.certify.context import Context
from sgpsolve.certify.feasibility.lost_terms import small_terms
from sgpsolve.certify.newton.descent import Descent
from sgpsolve.certify.newton.lifted import LiftedProblem
from sgpsolve.certify.point.assessment import Assessment
from sgpsolve.restatements.echelon import TRACE, EchelonForm, echelon_form

Method = Callable[[LiftedProblem, Assessment], Descent]


def trace_form(context: Context, at: Assessment) -> EchelonForm | None:
    """Return the echelon form, if some variable is only a trace in an equality and that matters."""
    rows, traces = context.model.rows, small_terms(context.assessor, at, TRACE)
    if not np.count_nonzero(traces) or at.allowed_misses is not None:
        return None
    places, in_trace = (
        rows.entry_row * rows.column_count + rows.entry_column,
        traces[rows.entry_term],
    )
    beside = ~in_trace & marked(rows.term_row[traces], rows.row_count)[rows.entry_row]
    is_unseen = ~np.isin(places[in_trace], places[beside])
    traces = marked(rows.entry_term[in_trace][is_unseen], rows.term_count)
    return echelon_form(context.model, context.box, at.point, traces)


def run_with_traces(context: Context, at: Assessment, method: Method) -> Descent:
    """Run the method from a point, and on the echelon form from wherever that first differs."""
    if (form := trace_form(context, at)) is None:
        descent = method(context.lifted(at), at)
        if descent.end is None or descent.runaway or not (form := trace_form(context, descent.end)):
            return descent
        at = descent.end
    inner = context.restated(form)
    start = inner.assessor.assess(*form.apply(at.candidate))
    descent = method(inner.lifted(start), start)
    end = descent.end and context.assessor.assess(*form.invert(descent.end.candidate))
    return descent._replace(end=end)
