import pytest

from solvers.formats.script.written_model import without_noise
from solvers.model.builder import ProblemBuilder


@pytest.mark.parametrize(("weight", "loaded"), [(1, [0, 5, 0.25]), (1e9, [1e-11, 5 - 1e-10, 0.25])])
def test_noise_is_not_loaded_unless_the_objective_rests_on_it(weight, loaded):
    builder = ProblemBuilder()
    x, y, z = (builder.add_variable(0, 9, name=name) for name in "xyz")
    builder.add_row(x + y + z, lower=5)
    problem = builder.build(weight * x + y)
    assert list(without_noise(problem, {"x": 1e-11, "y": 5 - 1e-10, "z": 0.25}).values()) == loaded
