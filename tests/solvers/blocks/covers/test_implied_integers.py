import pytest

from solvers.blocks.covers.fixing import FixAndPropagate
from solvers.blocks.covers.implied_integers import implied_integers
from solvers.model.builder import ProblemBuilder
from tests.solvers.solving import finish, search_of


@pytest.mark.parametrize(
    ("own", "other", "lower", "upper", "implied"),
    [
        (1, 2, 0, 0, True),
        (-0.5, 1.5, 1, 1, True),
        (2, 3, 0, 0, False),
        (1, 2, 0.5, 0.5, False),
        (1, 2, 0, 1, False),
        (1, 1e-12, 0, 0, False),
    ],
)
def test_only_an_equation_in_whole_multiples_makes_a_variable_integral(own, other, lower, upper, implied):
    builder = ProblemBuilder()
    x, k = builder.add_variable(-9, 9), builder.add_variable(0, 3, integer=True)
    builder.add_row(own * x + other * k, lower, upper)
    assert implied_integers(builder.build(x)).tolist() == [implied, False]


def test_integrality_passes_along_a_chain_but_not_to_two_unknowns():
    builder = ProblemBuilder()
    a, b, c, d = (builder.add_variable(0, 20) for _ in range(4))
    k = builder.add_variable(0, 3, integer=True)
    for body in (b - 2 * a - k, a - 3 * k, c + d - k):
        builder.add_row(body, 0, 0)
    assert implied_integers(builder.build(a)).tolist() == [True, True, False, False, False]


def test_a_count_that_is_a_sum_of_binaries_is_fixed_at_its_rounded_value():
    builder = ProblemBuilder()
    count, bits = builder.add_variable(0, 15), [builder.add_variable(0, 1, integer=True) for _ in range(4)]
    builder.add_row(count - sum(2**k * bit for k, bit in enumerate(bits)), 0, 0)
    search, budget = search_of(builder.build(builder.power(count - 5.7, 4)))
    fixed = FixAndPropagate(search, search.problem.upper * 0.38)
    assert finish(fixed.fix_all([0], budget))
    assert fixed.domain.lower[0] == fixed.domain.upper[0] == 6
