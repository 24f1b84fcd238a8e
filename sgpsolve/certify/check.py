"""The check: the tests that a point must pass, in order, to be called optimal."""

from __future__ import annotations

from sgpsolve.certify.context import Context, Finding, Passed
from sgpsolve.certify.feasibility.correction import feasibility_test
from sgpsolve.certify.optimality.convexity import convexity_test
from sgpsolve.certify.optimality.curvature import curvature_test
from sgpsolve.certify.optimality.stationarity import stationarity_test
from sgpsolve.certify.point.assessment import Assessment
from sgpsolve.certify.unbounded.asymptote import asymptote_test
from sgpsolve.certify.unbounded.recession import recession_test

TESTS = (
    feasibility_test,
    asymptote_test,
    stationarity_test,
    recession_test,
    convexity_test,
    curvature_test,
)


def examine(context: Context, at: Assessment) -> Finding:
    """Run the tests until one does not pass, or proves the point to be a global optimum."""
    finding: Finding = Passed(at)
    for test in TESTS:
        if isinstance(finding, Passed) and finding.global_reason is None:
            finding = test(context, finding)
    return finding
