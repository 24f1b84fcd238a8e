"""Ipopt and SLSQP on a model, with exact derivatives from CasADi. Only the solve call is timed."""

import math
from functools import partial, reduce
from time import process_time

import casadi
import numpy as np
from peers_terms import Answer, row_terms
from scipy.optimize import minimize

LARGEST_FOR_SLSQP = 1000
"""Variables. Beyond this, one dense iteration can outlast the time limit."""
IPOPT_STATUSES = {
    "Solve_Succeeded": "optimal",
    "Solved_To_Acceptable_Level": "optimal",
    "Infeasible_Problem_Detected": "locally_infeasible",
    "Diverging_Iterates": "diverged",
}


class _Symbolic:
    pow, exp, log, abs = casadi.power, casadi.exp, casadi.log, casadi.fabs
    sin, cos, tan, atan, tanh = casadi.sin, casadi.cos, casadi.tan, casadi.atan, casadi.tanh
    max, min = partial(reduce, casadi.fmax), partial(reduce, casadi.fmin)


def ipopt(problem, time_limit):
    box = problem.box.lower, problem.box.upper, _start(problem)
    return _run_ipopt(problem.model, _in_x(problem.model), box, time_limit)


def ipopt_in_logs(problem, time_limit):
    """None for a model that has no such form."""
    model, lower, upper = (
        problem.model.expanded or problem.model,
        problem.box.lower,
        problem.box.upper,
    )
    if not model.is_signomial or (lower < 0).any() or (upper == 0).any():
        return None
    start = _start(problem)
    start = np.where(start > 0, start, np.minimum(1.0, upper))
    with np.errstate(divide="ignore", over="ignore"):
        box = np.log([lower, upper, start])
        answer = _run_ipopt(model, _in_logs(model), box, time_limit)
        return answer._replace(x=np.exp(answer.x).tolist())


def slsqp(problem, time_limit):
    """None for a model that is too large."""
    model, box = problem.model, problem.box
    if len(box) > LARGEST_FOR_SLSQP:
        return None
    form, directions = _in_x(model), model.directions
    x = form["x"]

    def with_jacobian(rows):
        both = [casadi.Function("part", [x], [part]) for part in (rows, casadi.jacobian(rows, x))]
        return lambda at: both[0](at).full().ravel(), lambda at: both[1](at).full()

    constraints = []
    for kind, chosen in (("eq", directions == 0), ("ineq", directions != 0)):
        signed = [(-directions[i] or 1.0) * form["g"][i] for i in np.flatnonzero(chosen).tolist()]
        if signed:
            values, jacobian = with_jacobian(casadi.vertcat(*signed))
            constraints.append({"type": kind, "fun": values, "jac": jacobian})
    objective, gradient = with_jacobian(form["f"])

    def keep_time(_):
        if process_time() - began > time_limit:
            raise TimeoutError

    start, bounds = _start(problem), np.column_stack([box.lower, box.upper])
    began = process_time()
    try:
        found = minimize(
            lambda at: objective(at)[0],
            start,
            method="SLSQP",
            jac=lambda at: gradient(at)[0],
            bounds=bounds,
            constraints=constraints,
            callback=keep_time,
            options={"maxiter": 1000, "ftol": 1e-8},
        )
    except TimeoutError:
        return Answer("limit", None, process_time() - began)
    seconds = process_time() - began
    return Answer("optimal" if found.success else "failed", found.x.tolist(), seconds)


PEERS = {"ipopt": ipopt, "ipopt-log": ipopt_in_logs, "slsqp": slsqp}


def _start(problem):
    return problem.box.clip(np.nan_to_num(problem.start, nan=1.0))


def _total(terms):
    return sum(terms, casadi.SX(0))


def _in_x(model):
    x = casadi.SX.sym("x", model.variable_count)
    objective, *rows = map(_total, row_terms(model, casadi.vertsplit(x), _Symbolic))
    return {"x": x, "f": model.sense * objective, "g": casadi.vertcat(*rows)}


def _in_logs(model):
    """In z = ln x. A row P - Q becomes ln P - ln Q, and an objective of one sign its logarithm."""
    z = casadi.SX.sym("z", model.variable_count)
    columns = casadi.vertsplit(z)

    def exponents(row, sign):
        return [
            math.log(abs(coefficient)) + _total(a * columns[j] for j, a in powers)
            for powers, coefficient in row.items()
            if coefficient * sign > 0
        ]

    def plain(logs):
        return _total(map(casadi.exp, logs))

    def logarithm(logs):
        return logs[0] if len(logs) == 1 else casadi.log(plain(logs)) if logs else casadi.SX(0)

    objective, *rows = [(exponents(row, 1), exponents(row, -1)) for row in model.rows.to_rows()]
    rows = [logarithm(p) - logarithm(q) if p and q else plain(p) - plain(q) for p, q in rows]
    p, q = objective
    cost = plain(p) - plain(q) if p and q else logarithm(p) - logarithm(q)
    return {"x": z, "f": model.sense * cost, "g": casadi.vertcat(*rows)}


def _run_ipopt(model, form, box, time_limit):
    settings = {
        "ipopt.max_cpu_time": time_limit,
        "ipopt.honor_original_bounds": "yes",
        "ipopt.print_level": 0,
        "ipopt.sb": "yes",
        "print_time": False,
        "show_eval_warnings": False,
        "calc_lam_p": False,
    }
    solver = casadi.nlpsol("peer", "ipopt", {**form, "g": casadi.densify(form["g"])}, settings)
    least = np.where(model.directions > 0, -np.inf, 0.0)
    most = np.where(model.directions < 0, np.inf, 0.0)
    values = map(casadi.DM, (*box, least, most))
    arguments = dict(zip(("lbx", "ubx", "x0", "lbg", "ubg"), values, strict=True))
    began = process_time()
    found = solver(**arguments)
    seconds = process_time() - began
    status = IPOPT_STATUSES.get(solver.stats()["return_status"], "failed")
    return Answer(status, found["x"].full().ravel().tolist(), seconds)
