import gzip
import importlib.util
import math
import random
from contextlib import suppress

import numpy as np
import pytest

from solvers.formats import limits
from solvers.formats.nl import read_problem
from solvers.model.check import check
from solvers.model.errors import InputError
from solvers.model.problem import Complementarity
from tests.shared_files import SHARED, needs_shared
from tests.solvers.formats.nl_text import SMALL, free, header, read, small_in_binary, write

TEXT = SMALL.replace(";", "\n")


def assert_is_small(problem):
    verdict = check(problem, np.array([2.0, 3.0]))
    assert (problem.sense, problem.in_user_sense(verdict.objective)) == ("max", 13)
    assert (verdict.bodies.tolist(), verdict.row_excess.tolist()) == ([5], [1])
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([0, -1], [3, 5])
    assert problem.integer.tolist() == [False, True]
    assert np.array_equal(problem.start, [1.5, np.nan], equal_nan=True)


FORMS = {
    "plain": TEXT.encode(),
    "CRLF": TEXT.replace("\n", "\r\n").encode(),
    "CR": TEXT.replace("\n", "\r").encode(),
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "UTF-16": TEXT.encode("utf-16"),
    "UTF-16 unmarked": TEXT.encode("utf-16-be"),
    "comments in a code page": TEXT.replace("\n", "\t# Zürich…\n").encode("cp1252"),
    "blank lines and spaces": TEXT.replace("\n", " \n\n").encode(),
    "no final newline": TEXT.rstrip().encode(),
    "gzip": gzip.compress(TEXT.encode()),
    "little-endian": small_in_binary("<"),
    "big-endian": small_in_binary(">"),
    "short opcodes": small_in_binary("<", "z"),
    "long integers": small_in_binary(">", "h"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_file_gives_the_same_problem(tmp_path, form):
    (tmp_path / "Modèle 1.NL").write_bytes(FORMS[form])
    assert_is_small(read_problem(tmp_path / "Modèle 1.NL"))


A, B = -2.75, 1.5
EXPRESSIONS = {
    "o1;v0;o1;v1;o16;v0": A - (B + A),
    "o3;v0;v1": A / B,
    "o4;v0;v1": math.fmod(A, B),
    "o5;v1;v0": B**A,
    "o5;n2;v0": 2**A,
    "o6;v1;v0": B - A,
    "o11;3;v1;v0;n0": A,
    "o12;3;v0;n0;v1": B,
    "o13;v0": -3,
    "o14;v0": -2,
    "o15;v0": -A,
    "o35;o22;v0;n0;v1;o43;v0": B,
    "o35;o28;v0;n0;o43;n-1;v1": B,
    "o35;o20;o29;v0;v1;o30;v0;v1;n1;n2": 1,
    "o35;o21;o23;v0;v1;o24;v0;v1;n1;n2": 2,
    "o39;v1": math.sqrt(B),
    "o42;v1": math.log10(B),
    "o48;v0;v1": math.atan2(A, B),
    "o54;3;v0;s2;l3": A + 5,
    "o55;v0;v1": -1,
    "o56;o2;n1000;v0;n1": -3000,
    "o57;v0;n0": -3,
    "o58;v0;n1": -2.7,
    "o59;2;o22;v0;n0;o22;v1;n0": 1,
    "o60;3;n1.5;v0;v1": 1,
    "o62;n1;o59;1;o22;v0;n0": 1,
    "o63;n0;o59;1;o22;v0;n0": 0,
    "o67;n2;o59;1;o22;v0;n0": 1,
    "o68;n1;o59;1;o22;v0;n0": 0,
    "o64;3;n-1;n-2;n0;n1;n4;v0": 0.75,
    "o64;3;n-1;n-2;n0;n1;n4;v1": 2,
    "o70;2;o22;v0;n0;o22;v1;n0": 0,
    "o71;2;o22;v0;n0;o22;v1;n0": 1,
    "o72;o22;v0;n0;o22;v1;n0;n1": 0,
    "o73;o29;v0;n0;o22;v1;n0": 1,
    "o74;3;v0;v1;n1.5": 0,
    "o75;3;v0;v1;n1.5": 1,
    "o77;v0": A * A,
    "o79;v0": 1 / (1 + math.exp(-A)),
    "o80;v0;n2": -A * A,
    "o80;v0;v1": -((-A) ** B),
    **{
        f"o{code};o3;v1;n{divisor}": getattr(math, name)(B / divisor)
        for divisor, names in (
            (1, {37: "tanh", 38: "tan", 40: "sinh", 41: "sin", 43: "log", 44: "exp", 45: "cosh", 52: "acosh"}),
            (2, {46: "cos", 47: "atanh", 49: "atan", 50: "asinh", 51: "asin", 53: "acos"}),
        )
        for code, name in names.items()
    },
}


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_an_operator_has_its_value(tmp_path, expression):
    problem = read(tmp_path, header(2) + f"O0 0;{expression};" + free(2))
    assert check(problem, np.array([A, B])).objective == pytest.approx(EXPRESSIONS[expression])


def test_position_alone_tells_which_variables_are_integers(tmp_path):
    problem = read(tmp_path, header(9, objectives=0, nonlinear="4 6 2", discrete="1 1 1 1 1") + free(9))
    assert np.flatnonzero(problem.integer).tolist() == [1, 3, 5, 7, 8]
    assert np.flatnonzero(problem.binary).tolist() == [7]


def test_defined_variables_nest_and_have_linear_parts(tmp_path):
    problem = read(tmp_path, header(1, defined=2) + "V1 1 0;0 2;o77;v0;V2 0 0;o2;v1;v1;O0 0;v2;" + free(1))
    assert check(problem, np.array([3.0])).objective == (2 * 3 + 9) ** 2


def test_deep_nesting_needs_no_recursion(tmp_path):
    depth = 20_000
    problem = read(tmp_path, header(1) + "O0 0;" + "o1;v0;" * depth + "o41;" * depth + "n0;" + free(1))
    assert check(problem, np.array([3.0])).objective == 0


def test_ordered_sets_follow_their_reference_values(tmp_path):
    suffixes = "S0 5 sosno;0 -3;1 -3;2 -3;3 7;4 7;S4 2 ref;0 2.5;2 -1;S1 1 sosno;0 9;"
    problem = read(tmp_path, header(5, objectives=0) + suffixes + free(5))
    assert {(each.kind, each.variables) for each in problem.ordered_sets} == {(2, (2, 1, 0)), (1, (3, 4))}


def test_the_helpers_of_a_term_that_ampl_linearised_are_not_in_its_set(tmp_path):
    suffixes = "S0 4 sos;0 17;1 17;2 21;3 18;S4 2 sosref;1 1;2 2;"
    [members] = read(tmp_path, header(4, objectives=0) + suffixes + free(4)).ordered_sets
    assert (members.kind, members.variables) == (2, (0, 1, 2))


def test_a_complemented_variable_is_counted_from_one(tmp_path):
    problem = read(tmp_path, header(2, 1, 0) + "C0;v0;r;5 1 2;b;3;2 0;")
    assert problem.complementarities == (Complementarity(row=0, variable=1),)


def test_a_logical_constraint_holds_within_the_tolerance(tmp_path):
    problem = read(tmp_path, header(1, objectives=0, logical=1) + "L0;o20;o24;v0;n2;o29;v0;n5;" + free(1))
    feasible = [check(problem, np.array([x])).feasible for x in (2 + 1e-8, 2.1, 5, 5 + 1e-8, 5.1)]
    assert feasible == [True, False, False, False, True]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_names_come_from_the_files_beside_the_model(tmp_path, encoding):
    (tmp_path / "model.COL").write_bytes("flow['São Paulo', 1]\r\ny\r\n".encode(encoding))
    (tmp_path / "model.row").write_bytes("débit\nprofit\n".encode(encoding))
    problem = read(tmp_path, SMALL)
    assert (problem.variable_names, problem.row_names) == (("flow['São Paulo', 1]", "y"), ("débit",))


@pytest.mark.parametrize(("names", "cause"), [("x\n", "1 names for 2 variables"), ("x\nx\n", "named 'x'")])
def test_names_that_do_not_fit_are_refused(tmp_path, names, cause):
    (tmp_path / "model.col").write_text(names)
    with pytest.raises(InputError, match=cause):
        read(tmp_path, SMALL)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("g3", "Minimize", "line 1: this is not an .nl file"),
        ("C0;", "F0 0 1 gamma;C0;", "line 11: imported functions .* 'gamma'"),
        ("o2;", "o65;", "line 15: in objective o0: the constraint-programming operator"),
        ("o2;", "o99;", "unknown operator o99"),
        ("v0;v0", "v0;v-1", "line 17: .* no variable -1"),
        ("0 1;1 1", "0 nan;1 1", "in constraint c0: a coefficient is NaN"),
        ("r;1 4", "r;1 nan", "in constraint c0: a bound is NaN"),
        ("0 1.5", "0 1,5", "expected an integer and a number, but found '0 1,5'"),
        ("C0;n0", "C0;o2;v0;o43;n0", "in constraint c0: a constant is undefined"),
        ("C0;n0;", "C0;n0;C0;n1;", "C0 occurs twice"),
        ("g3 1 1 0;2 ", "g3 1 1 0;4000000000 ", "more than the limit"),
        ("g3 1 1 0;2 ", "g3 1 1 0;4000000 ", "too short for its 4,000,000 variables"),
        ("o0;", "o54;999999999999;", "ends too early"),
    ],
)
def test_a_fault_is_reported_with_its_place_and_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"model.nl.*{message}"):
        read(tmp_path, SMALL.replace(old, new, 1))


def test_nesting_and_unpacked_size_have_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_NESTING", 50)
    with pytest.raises(InputError, match="nested deeper"):
        read(tmp_path, header(1) + "O0 0;" + "o41;" * 60 + "v0;" + free(1))
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10_000)
    (tmp_path / "big.nl.gz").write_bytes(gzip.compress(bytes(10**6)))
    with pytest.raises(InputError, match="unpacked: the file is larger"):
        read_problem(tmp_path / "big.nl.gz")


@pytest.mark.parametrize("form", ["no final newline", "big-endian", "gzip"])
def test_a_file_that_is_cut_off_anywhere_is_refused(tmp_path, form):
    for size in range(len(FORMS[form])):
        (tmp_path / "cut.nl").write_bytes(FORMS[form][:size])
        with pytest.raises(InputError):
            read_problem(tmp_path / "cut.nl")


def test_a_mutated_file_is_read_or_refused_but_never_crashes_the_reader(tmp_path):
    body = "".join(f"C{i};{expression};" for i, expression in enumerate(list(EXPRESSIONS)[:41]))
    rich = header(2, 41, 0) + "S0 2 sos;0 17;1 17;S4 1 sosref;1 1;" + body + "r;" + "1 0;" * 41 + free(2)
    originals = [FORMS["plain"], FORMS["little-endian"], write(tmp_path, rich).read_bytes()]
    rng, accepted = random.Random(0), 0
    for _ in range(1200):
        data = bytearray(rng.choice(originals))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 2)] = rng.choice([rng.randbytes(1), b"9" * 12, b"-", b"0", b"\n", b"e999"])
        (tmp_path / "mutant.nl").write_bytes(data)
        with suppress(InputError):
            problem = read_problem(tmp_path / "mutant.nl")
            accepted += check(problem, np.ones(problem.n)).max_violation >= 0
    assert 0 < accepted < 600


@needs_shared
@pytest.mark.slow
def test_public_instances_have_the_values_that_an_independent_evaluator_gives():
    spec = importlib.util.spec_from_file_location("judge", SHARED / "minlplib" / "judge.py")
    judge = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(judge)
    rng, compared = np.random.default_rng(0), 0
    for path in sorted((SHARED / "minlplib").glob("*.nl")):
        if path.stat().st_size < 100_000:
            problem = read_problem(path)
            low = np.where(np.isfinite(problem.lower), problem.lower, np.minimum(problem.upper, 1) - 0.9)
            x = rng.uniform(low, np.minimum(problem.upper, low + 3))
            (objective, violation), verdict = judge.check(path, x.tolist()), check(problem, x)
            assert verdict.max_violation == pytest.approx(violation), path.name
            if math.isfinite(violation):
                assert problem.in_user_sense(verdict.objective) == pytest.approx(objective), path.name
                compared += 1
    assert compared > 200
