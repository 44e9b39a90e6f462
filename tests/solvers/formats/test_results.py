import csv
import io
import json
from dataclasses import replace

import numpy as np
import pyomo.environ  # noqa: F401 - registers the reader of .sol files
import pytest
from pyomo.opt import ReaderFactory, TerminationCondition

from solvers.formats.findings import Duals, Findings
from solvers.formats.results import Improvement, Result, Violation, read_solution
from solvers.model.builder import ProblemBuilder
from solvers.model.errors import InputError
from solvers.model.operators import Op

NAMES = ["flow['São Paulo', 1]", "=cmd|x", "'quoted"]
VALUES = [0.1 + 0.2, 2.0, -1e-17]


@pytest.fixture
def problem():
    builder = ProblemBuilder()
    x, y, _ = (builder.add_variable(-1, 3, integer=j == 1, name=name) for j, name in enumerate(NAMES))
    builder.add_row(x + y, upper=4, name="cap")
    builder.add_row(builder.apply(Op.LOG, y), lower=0, name="growth")
    return builder.build(y + 10, "max")


@pytest.fixture
def result(problem):
    return Result.of(problem, VALUES, status="feasible", bound=13, seconds=2, history=[Improvement(0.5, 12, "recipe")])


def test_json_has_the_published_fields_in_the_users_sense(result):
    published = {
        "format": 1,
        "status": "feasible",
        "sense": "max",
        "objective": 12,
        "bound": 13,
        "max_violation": 0,
        "seconds": 2,
        "variables": dict(zip(NAMES, VALUES, strict=True)),
        "history": [{"seconds": 0.5, "objective": 12, "heuristic": "recipe"}],
    }
    assert json.loads(result.to_json()).items() >= published.items()
    assert Result.from_json(result.to_json()) == result


@pytest.mark.parametrize("suffix", ["json", "sol", "csv"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_file_gives_back_the_exact_values(problem, result, tmp_path, suffix, encoding):
    result.write(tmp_path)
    path = tmp_path / f"solution.{suffix}"
    path.write_text(path.read_text(encoding="utf-8-sig"), encoding=encoding)
    assert read_solution(path, problem).tolist() == VALUES


def test_the_json_and_the_csv_are_what_the_standard_writers_give(result):
    names = [*(f"x[{k}]" for k in range(200)), 'a,"b"', "two\nlines", "São"]
    variables = {name: k / 7 for k, name in enumerate(names)}
    result = replace(result, variables=variables, expressions=variables)
    assert result.to_json() == json.dumps(json.loads(result.to_json()), indent=2) + "\n"
    csv.writer(text := io.StringIO()).writerows([("\ufeffvariable", "value"), *variables.items()])
    assert result.to_csv() == text.getvalue()


def test_a_name_like_a_formula_stays_text_in_the_csv(result):
    names = ["=1+1", "+x", "-x", "@x", "\t=x", "x-1"]
    rows = csv.reader(io.StringIO(replace(result, variables=dict.fromkeys(names, -1.0)).to_csv()))
    assert list(rows)[1:] == [[name, "-1.0"] for name in ("'=1+1", "'+x", "'-x", "'@x", "'\t=x", "x-1")]


@pytest.mark.parametrize(
    ("status", "condition"),
    [
        ("optimal", TerminationCondition.optimal),
        ("feasible", TerminationCondition.maxIterations),
        ("no_solution", TerminationCondition.maxIterations),
        ("unbounded", TerminationCondition.unbounded),
    ],
)
def test_pyomo_reads_the_sol_file_and_sees_an_optimum_only_if_there_is_a_proof(result, tmp_path, status, condition):
    replace(result, status=status).write(tmp_path)
    assert ReaderFactory("sol")(str(tmp_path / "solution.sol")).solver.termination_condition == condition


def test_a_sol_file_without_a_solution_blames_no_time_limit(problem):
    lines = Result.of(problem, None, status="no_solution").to_sol().splitlines()
    assert (lines[0], lines[-1]) == ("Incumbent: no solution found, but one may exist", "objno 0 470")


def test_without_a_solution_the_worst_constraints_of_the_nearest_point_are_named(problem, tmp_path):
    result = Result.of(problem, None, status="no_solution", nearest=[9, -0.75, 0])
    assert result.variables == {}
    assert result.nearest.worst == (
        Violation("constraint", "growth", None, None),
        Violation("bound", NAMES[0], 6, 2),
        Violation("constraint", "cap", 4.25, 4.25 / 4),
        Violation("integrality", NAMES[1], 0.25, 0.25),
    )
    assert Result.from_json(result.to_json()) == result
    result.write(tmp_path)
    for suffix in ("json", "sol", "csv"):
        with pytest.raises(InputError, match="holds no solution"):
            read_solution(tmp_path / f"solution.{suffix}", problem)


def test_the_largest_violation_is_given_both_relative_and_in_the_models_units(problem):
    solution = json.loads(Result.of(problem, [3 + 1.5e-6, 1, 0], status="feasible").to_json())
    assert (solution["max_violation"], solution["max_absolute_violation"]) == pytest.approx((0.5e-6, 1.5e-6))
    nearest = json.loads(Result.of(problem, None, status="no_solution", nearest=[9, 1, 0]).to_json())["nearest"]
    assert (nearest["max_violation"], nearest["max_absolute_violation"]) == (2, 6)


def test_a_file_that_has_only_relative_violations_is_read(problem):
    data = json.loads(Result.of(problem, None, status="no_solution", nearest=[9, 1, 0]).to_json())
    del data["max_absolute_violation"], data["nearest"]["max_absolute_violation"]
    data["nearest"]["worst"] = [{"kind": "bound", "name": "x", "violation": 2}]
    nearest = Result.from_json(json.dumps(data)).nearest
    assert (nearest.max_absolute_violation, nearest.worst[0].relative_violation) == (None, 2)


def test_a_sol_file_may_have_duals_and_a_tolerance(problem, tmp_path):
    (tmp_path / "a.sol").write_text("Other solver\n\nOptions\n5 1 3 0 2 2 3 3 1e-5 8 9 1 2 3\nobjno 0 0\n")
    assert read_solution(tmp_path / "a.sol", problem).tolist() == [1, 2, 3]


def test_a_start_may_leave_variables_out_and_come_from_a_spreadsheet(problem, tmp_path):
    (tmp_path / "a.CSV").write_text("Start values\n\nvalue;variable\n1,5;=cmd|x\n;\n")
    start = read_solution(tmp_path / "a.CSV", problem, partial=True)
    assert np.array_equal(start, [np.nan, 1.5, np.nan], equal_nan=True)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("1250,5;0,125;37,875", [1250.5, 0.125, 37.875]),
        ("1.251;0,125;37,75", [1251, 0.125, 37.75]),
        ("1,251;0.125;1,234,567.5", [1251, 0.125, 1234567.5]),
        ("1.251;2;3", [1.251, 2, 3]),
        ("1\u00a0250,5;-1,5E-03;1.000.000", [1250.5, -0.0015, 1e6]),
        ("1250.5;;3", [1250.5, np.nan, 3]),
    ],
)
def test_the_whole_file_decides_the_decimal_mark_and_a_blank_cell_is_left_out(problem, tmp_path, cells, expected):
    rows = (f"{name};{cell}\n" for name, cell in zip(NAMES, cells.split(";"), strict=True))
    (tmp_path / "a.csv").write_text("variable;value\n" + "".join(rows), encoding="utf-8")
    assert np.array_equal(read_solution(tmp_path / "a.csv", problem, partial=True), expected, equal_nan=True)


def test_a_start_from_another_version_may_ask_that_unknown_names_be_ignored(problem, tmp_path):
    (tmp_path / "a.json").write_text('{"ignore_unknown": true, "variables": {"gone": 1, "=cmd|x": 2}}')
    start = read_solution(tmp_path / "a.json", problem, partial=True)
    assert np.array_equal(start, [np.nan, 2, np.nan], equal_nan=True)


def test_duals_are_in_the_files_only_of_the_solution_that_they_belong_to(problem, tmp_path):
    findings = Findings(duals=Duals(12.0, [1.5, None], [0.0, None, 0.0], True, [1.5, 0.0], [0.0] * 3))
    result = Result.of(problem, VALUES, status="feasible", findings=findings)
    result.write(tmp_path)
    assert (json.loads(result.to_json())["duals"], result.polished) == ({"cap": 1.5, "growth": None}, True)
    read = ReaderFactory("sol")(str(tmp_path / "solution.sol"), suffixes=["dual"])
    assert [entry["Dual"] for entry in read.solution(0).constraint.values()] == [1.5, 0]
    assert read_solution(tmp_path / "solution.sol", problem).tolist() == VALUES
    assert Result.of(problem, [0, 3, 0], status="feasible", findings=findings).duals is None


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.json", '{"variables": {"z": 1}}', "no variable named 'z'"),
        ("a.json", '{"=cmd|x": 1}', "no value for"),
        ("a.json", '{"=cmd|x": NaN}', "not a number"),
        ("a.json", '{"=cmd|x": 1, "=cmd|x": 2}', "two different values"),
        ("a.json", '{\n"x": }', "line 2: this is not valid JSON"),
        ("a.csv", "variable,value\n=cmd|x,1,5\n", "line 2: expected a name and a value"),
        ("a.csv", "variable;value\n;1\n", "line 2: the value '1' has no name"),
        ("a.csv", "variable;value\n=cmd|x;1,500\n", "line 2: the comma"),
        ("a.csv", "variable;value\n=cmd|x;1,5\n'quoted;2.5\n", "line 3: '2.5' has a decimal point, but '1,5'"),
        ("a.csv", "variable;value\n=cmd|x;1,5\n'quoted;1.2.3\n", "line 3: .* not a number"),
        ("a.sol", "x\n\nOptions\n3 1 1 0 2 0 2 2 1 2\n", "2 values, but the model has 3"),
        ("a.sol", "x\n\nOptions\n3 1 1 0 2 0 3 3 1 2\n", "does not hold the 3 values"),
    ],
)
def test_a_solution_that_does_not_fit_is_refused(problem, tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read_solution(tmp_path / name, problem)
