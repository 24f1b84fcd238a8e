"""SCIP on a model, as the peer of a global search. Only the solve call is timed."""

import math
from time import process_time

import pyscipopt
from peers_terms import Answer, row_terms

from sgpsolve.core.tolerances import ABSOLUTE_GAP, DEFAULT_GAP

SETTINGS = {"limits/gap": DEFAULT_GAP, "limits/absgap": ABSOLUTE_GAP, "numerics/feastol": 1e-7}
"""The same gaps as ours, and a feasibility tolerance that lets its points pass the scoring."""


class _Symbolic:
    exp, log, sin, cos, abs = pyscipopt.exp, pyscipopt.log, pyscipopt.sin, pyscipopt.cos, abs

    @staticmethod
    def pow(base, exponent):
        return base ** (int(exponent) if exponent.is_integer() else exponent)


def scip(problem, time_limit):
    model, solver = problem.model, pyscipopt.Model()
    solver.hideOutput()
    solver.setParams({**SETTINGS, "limits/time": time_limit})
    x = _variables(solver, problem)
    objective, *rows = (sum(terms, pyscipopt.Expr()) for terms in row_terms(model, x, _Symbolic))
    for row, direction in zip(rows, model.directions.tolist(), strict=True):
        solver.addCons(direction * row <= 0 if direction else row == 0)
    cost = solver.addVar(lb=None)
    solver.addCons(model.sense * objective - cost <= 0)
    solver.setObjective(cost)

    began = process_time()
    solver.optimize()
    seconds, status = process_time() - began, solver.getStatus()
    if status in ("infeasible", "unbounded") or not solver.getNSols():
        return Answer(status if status in ("infeasible", "unbounded") else "limit", None, seconds)
    proved, bound = status in ("optimal", "gaplimit"), model.sense * solver.getDualbound()
    point = [solver.getVal(variable) for variable in x]
    return Answer("optimal" if proved else "feasible", point, seconds, proved, bound)


def _variables(solver, problem):
    bounds = zip(problem.box.lower.tolist(), problem.box.upper.tolist(), strict=True)
    x = [solver.addVar("", "C", *(b if math.isfinite(b) else None for b in two)) for two in bounds]
    for j in [] if problem.domains is None else problem.domains.columns.tolist():
        if j in problem.domains.catalogues:
            picks = {
                value: solver.addVar(vtype="B") for value in problem.domains.catalogues[j].tolist()
            }
            solver.addCons(sum(picks.values()) == 1)
            solver.addCons(x[j] == sum(value * pick for value, pick in picks.items()))
        elif (step := float(problem.domains.steps[j])) == 1:
            solver.chgVarType(x[j], "I")
        else:
            solver.addCons(x[j] == step * solver.addVar(vtype="I", lb=None))
    return x
