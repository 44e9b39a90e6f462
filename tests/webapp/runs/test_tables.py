import numpy as np
import pytest

from solvers.model.builder import ProblemBuilder
from webapp.runs.tables import Filter, Tables


def switched(x, on):
    """x >= 1 - 1e7 * (1 - on), with the big M in the row's side."""
    builder = ProblemBuilder()
    amount, switch = builder.add_variable(0, 10), builder.add_variable(0, 1, integer=True)
    builder.add_row(amount - switch * 1e7, lower=1 - 1e7)
    return Tables(builder.build(amount), np.array([x, on], dtype=float))


def capacitor(farads):
    builder = ProblemBuilder()
    c = builder.add_variable(1e-15, 9e-15)
    builder.add_row(c * 2, upper=8e-15)
    return Tables(builder.build(c), np.array([farads]))


@pytest.mark.parametrize(("x", "active", "violation"), [(3, False, 0), (1, True, 0), (0.5, False, 0.5)])
def test_a_big_m_makes_a_row_neither_binding_nor_satisfied(x, active, violation):
    row = switched(x, on=1).constraint(0)
    assert (row.active, row.violated, row.violation) == (active, violation > 0, violation)


@pytest.mark.parametrize(
    ("farads", "at_bound", "binding", "violated"),
    [
        (1e-15, True, False, False),
        (2e-15, False, False, False),
        (4e-15, False, True, False),
        (5e-15, False, False, True),
    ],
)
def test_a_model_in_farads_is_judged_at_its_own_scale(farads, at_bound, binding, violated):
    tables = capacitor(farads)
    row = tables.constraint(0)
    assert (tables.variable(0).active, row.active, row.violated) == (at_bound, binding, violated)
    assert row.violation == pytest.approx(2e-15 * violated, abs=1e-25)
    assert len(tables.constraints.select(Filter(violated=True))) == violated
    assert list(tables.variables.select(Filter(nonzero=True))) == [0]
    assert list(tables.changed_since(np.array([3e-15]), "")) == [0]


def test_a_large_amount_within_the_tolerance_is_not_violated_and_a_large_integer_is_exact():
    builder = ProblemBuilder()
    pascals, count = builder.add_variable(1e6, 1e7), builder.add_variable(0, 1e7, integer=True)
    tables = Tables(builder.build(pascals + count), np.array([1e7 + 2, 1e7 - 2]))
    pressure = tables.variable(0)
    assert (pressure.active, pressure.violated, pressure.violation) == (True, False, 2)
    assert pressure.relative_violation == pytest.approx(2e-7)
    assert not tables.variable(1).active
    assert list(tables.changed_since(np.array([1e7 + 1, 1e7 - 1]), "")) == [1]


def test_a_fractional_integer_is_violated_by_its_fraction():
    switch = switched(5, on=0.25).variable(1)
    assert (switch.violated, switch.violation) == (True, 0.25)
