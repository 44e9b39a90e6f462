import pytest

from tests.solvers.model_files import disc, written


@pytest.mark.parametrize(
    ("values", "code", "words"),
    [
        ('{"x": 2, "y": 3}', 0, ["is feasible", "18"]),
        ('{"x": 2.5, "y": 3}', 1, ["is infeasible", "constraint   inside", "integrality  x"]),
        ('{"x": 2}', 2, ["no value for 'y'"]),
    ],
)
def test_check_exits_0_1_or_2_and_says_why(incumbent, tmp_path, values, code, words):
    (tmp_path / "point.json").write_text(values)
    ran = incumbent("check", written(disc(), tmp_path), "point.json")
    assert ran.exit_code == code
    assert [each for each in words if each not in ran.output] == []


def test_violations_are_in_the_models_own_units(incumbent, tmp_path):
    (tmp_path / "point.json").write_text('{"x": 3, "y": 7}')
    lines = [line.split() for line in incumbent("check", written(disc(), tmp_path), "point.json").output.splitlines()]
    assert ["Largest", "violation", "45"] in lines
    assert ["constraint", "inside", "45"] in lines
