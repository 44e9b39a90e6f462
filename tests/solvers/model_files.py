"""Small models, as Pyomo objects and as .nl files, for the tests that run solver processes."""

import pyomo.environ as pyo


def disc():
    """The maximum is 13 + 5, at x = 2 and y = 3."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Integers, bounds=(0, 10))
    model.y = pyo.Var(bounds=(0, 10))
    model.inside = pyo.Constraint(expr=model.x**2 + model.y**2 <= 13)
    model.profit = pyo.Objective(expr=2 * model.x + 3 * model.y + 5, sense=pyo.maximize)
    return model


def contradiction():
    model = disc()
    model.far_out = pyo.Constraint(expr=model.x + model.y >= 15)
    return model


def autocorrelation(length=30):
    """Every point is feasible, the start is the worst of them, and no search proves the optimum within hours."""
    model = pyo.ConcreteModel()
    model.bit = pyo.Var(range(length), domain=pyo.Binary, initialize=0)
    signs = [2 * model.bit[i] - 1 for i in range(length)]
    correlations = [sum(a * b for a, b in zip(signs, signs[shift:], strict=False)) for shift in range(1, length)]
    model.energy = pyo.Objective(expr=sum(each**2 for each in correlations))
    return model


def written(model, folder, name="model"):
    path = folder / f"{name}.nl"
    model.write(str(path), io_options={"symbolic_solver_labels": True})
    return path
