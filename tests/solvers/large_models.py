"""Models that count as large, and whose optimum is known."""

from solvers.model.builder import Affine, ProblemBuilder
from solvers.model.operators import Op
from tests.solvers.paper_models import BEST_PLANTS, FIXED_COSTS

PERIODS = 220
BEST_SCHEDULE = PERIODS * BEST_PLANTS


def plant_schedule(periods=PERIODS):
    """The plants, period after period. The ramps tie the periods together, and do not bind at the optimum."""
    builder, cost, before = ProblemBuilder(), Affine(), None
    for _ in range(periods):
        opened = [builder.add_variable(0, 1, integer=True) for _ in FIXED_COSTS]
        made = [builder.add_variable(0, 6) for _ in FIXED_COSTS]
        for y, x, fixed in zip(opened, made, FIXED_COSTS, strict=True):
            builder.add_row(x - 6 * y, upper=0)
            cost.add(y * fixed + builder.power(x, 2))
        builder.add_row(sum(made), 10, 10)
        if before:
            builder.add_row(made[0] - before[0], -4, 4)
        before = made
    return builder.build(cost)


def chain(length=50):
    """x_i x_(i+1) + y_i >= 1, with no y and a cheap x = 1 at the optimum, and with not all y at 1."""
    builder = ProblemBuilder()
    x = [builder.add_variable(0, 2) for _ in range(length)]
    y = [builder.add_variable(0, 1, integer=True) for _ in range(length)]
    for i in range(length):
        builder.add_row(builder.multiply(x[i], x[i - 1]) + y[i], lower=1)
    builder.add_row(sum(y), upper=length // 2)
    builder.add_row(sum(x), upper=1.5 * length)
    return builder.build(sum(x) + 3 * sum(y))


def all_different(costs):
    builder = ProblemBuilder()
    x = [builder.add_variable(1, len(costs), integer=True) for _ in costs]
    for i, a in enumerate(x):
        for b in x[:i]:
            builder.add_row(builder.apply(Op.EQUAL, a, b), upper=0)
    return builder.build(sum(each * cost for each, cost in zip(x, costs, strict=True)))
