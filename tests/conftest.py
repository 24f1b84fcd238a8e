"""Settings for the whole suite."""

import os
import signal
from dataclasses import replace

import pytest

# The suite runs in several processes at once, so BLAS threads would only get in the way.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

# A shell starts a background job with Ctrl-C ignored, and subprocesses would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True, scope="session")
def _last_digits_perturbed():
    """With SGPSOLVE_PERTURB=SEED, engines get starts and coefficients that are off by a few units
    in the last place, much as another CPU's rounding would leave them.
    """
    if (seed := os.environ.get("SGPSOLVE_PERTURB")) is None:
        yield
        return
    import numpy as np

    from sgpsolve.local import workspace

    def perturbed(values):
        units = np.random.default_rng(int(seed)).integers(-2, 3, len(values))
        return values * (1 + units * np.finfo(float).eps)

    def standard_form(*arguments, original=workspace.standard_form):
        program = original(*arguments)
        terms = replace(program.terms, coefficients=perturbed(program.terms.coefficients))
        return replace(program, terms=terms)

    def start(self, program, original=workspace.Workspace._start):
        return np.clip(perturbed(original(self, program)), program.lower, program.upper)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(workspace, "standard_form", standard_form)
        patch.setattr(workspace.Workspace, "_start", start)
        yield
