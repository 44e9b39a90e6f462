import gzip
import io
import shutil
import struct
import zipfile
import zlib
from textwrap import dedent

import openpyxl
import pytest

from solvers.formats import limits
from solvers.formats.intake import ChoiceNeeded, prepare
from solvers.formats.nl import read_problem
from solvers.formats.zips import unzip
from solvers.model.errors import InputError
from tests.solvers.formats.nl_text import SMALL, free, header

pytestmark = pytest.mark.slow

NL = SMALL.replace(";", "\n")
BUILDER = """\
import pyomo.environ as pyo
def build(limit=1):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, limit))
    m.goal = pyo.Objective(expr=m.x)
    return m
"""
ABSTRACT = """\
import pyomo.environ as pyo
m = pyo.AbstractModel()
m.limit = pyo.Param()
m.x = pyo.Var(bounds=lambda m: (0, m.limit))
m.goal = pyo.Objective(rule=lambda m: m.x)
"""


@pytest.fixture
def supply(tmp_path):
    """Writes files and prepares them. The uploads are then deleted, because the result must not need them."""

    def supply(files, *, listed=None, **options):
        uploads = tmp_path / "my uploads"
        uploads.mkdir()
        for name, content in files.items():
            (uploads / name).write_bytes(content.encode() if isinstance(content, str) else content)
        try:
            return prepare([uploads / name for name in listed or files], tmp_path / "out", confined=False, **options)
        finally:
            shutil.rmtree(uploads)

    return supply


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def limit_of(prepared):
    return read_problem(prepared.path).upper[0]


SCRIPTS = {
    "from a lone builder": BUILDER.replace("limit=1", "limit=7"),
    "from pyomo_create_model": BUILDER + "def pyomo_create_model(options, model_options):\n    return build(7)",
    "kept inside main": BUILDER + "def main():\n    build(7)\nif __name__ == '__main__':\n    raise SystemExit(main())",
    "from a class": "import pyomo.environ as pyo\nclass Plant(pyo.ConcreteModel):\n    def __init__(self):\n"
    "        super().__init__()\n        self.x = pyo.Var(bounds=(0, 7))",
    "at the first solve, even if that is guarded": BUILDER
    + "draft, m = build(2), build(7)\ntry:\n    pyo.SolverFactory('baron').solve(m)\nfinally:\n    m.x.setub(3)",
}


@pytest.mark.parametrize("script", SCRIPTS)
def test_the_model_is_found(supply, script):
    assert limit_of(supply({"plant.py": SCRIPTS[script]})) == 7


def test_one_of_several_models_has_to_be_chosen(supply):
    ending = "small, large = build(2), build(7)\nalias = large"
    with pytest.raises(ChoiceNeeded) as question:
        supply({"plant.py": BUILDER + ending})
    assert (question.value.kind, question.value.choices) == ("model", ("small", "large"))
    assert limit_of(supply({"plant.py": BUILDER + ending}, model="large")) == 7


def test_a_script_that_exits_before_its_solve_is_said_to(supply):
    prepared = supply({"plant.py": BUILDER + "m = build()\nraise SystemExit\npyo.SolverFactory('cbc').solve(m)"})
    assert "exited in plant.py, line 8, before it had called a solver" in prepared.output


def test_an_abstract_model_takes_the_supplied_data_and_what_it_passes_over_is_named(supply):
    data = "param limit := 7;\r\nnamespace high { param limit := 9; }\r\n"
    prepared = supply({"Août.DAT": data.encode("utf-16"), "Plant.PY": ABSTRACT})
    assert limit_of(prepared) == 7
    assert "the namespace high, which is not used" in prepared.output


def test_no_model_is_built_on_a_solve_that_was_skipped(supply):
    ending = "s = pyo.SolverFactory('ipopt')\ns.solve(build(2))\nlarge = build(7)\ns.solve(large)"
    with pytest.raises(InputError, match=r"large comes after another solve, in plant\.py, line 8"):
        supply({"plant.py": BUILDER + ending}, model="large")


def test_an_abstract_model_takes_json_and_yaml_and_what_it_does_not_have_is_named(supply):
    script = ABSTRACT.replace("m.limit = pyo.Param()", "m.I = pyo.Set()\nm.size = pyo.Param(m.I)")
    files = {"a.yml": "I: [1, 2]\nlimt: 3", "b.json": '{"size": {"1": 3, "2": 4}}'}
    prepared = supply({"plant.py": script.replace("m.limit", "sum(m.size.values())"), **files})
    assert limit_of(prepared) == 7
    assert "a.yml gives limt, which the model does not have" in prepared.output


def test_alternative_data_files_are_not_merged(supply):
    with pytest.raises(InputError, match=r"a\.dat and b\.dat both give limit"):
        supply({"plant.py": ABSTRACT, "a.dat": "param limit := 7;", "b.dat": "param limit := 8;"})


def test_data_and_helpers_are_read_from_a_zip_whatever_their_encoding(supply):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append([4])
    book.save(buffer)
    script = dedent(r"""
        import json
        import pandas as pd
        from helper import NAME, build
        total = pd.read_csv("data/a.csv")[NAME][0] + pd.read_csv(r"C:\Users\me\B.CSV")[NAME][0]
        total += json.load(open("c.json"))[NAME] + pd.read_excel("d.xlsx", header=None)[0][0]
        print("coût", total)
        model = build(total)
        """)
    files = {
        "étude/helper.py": (BUILDER + "NAME = 'coût'").encode("cp1252"),
        "étude/run me.py": script.encode("utf-16"),
        "étude/data/a.csv": "coût\r\n1\r\n".encode("cp1252"),
        "étude/b.csv": "coût\n2\n".encode("utf-16"),
        "étude/c.json": '{"coût": 3}'.encode("utf-8-sig"),
        "étude/d.xlsx": buffer.getvalue(),
        "__MACOSX/étude/._helper.py": b"\0",
    }
    prepared = supply({"all.ZIP": zipped(files)})
    assert limit_of(prepared) == 10
    assert "coût 10" in prepared.output


def test_an_unconfined_script_reads_the_files_beside_it(supply):
    files = {"plant.py": BUILDER + "m = build(int(open('limit.txt').read()))", "limit.txt": "7"}
    assert limit_of(supply(files, listed=["plant.py"])) == 7


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ("m = build()\nm.c = pyo.Constraint(rule=lambda m:\n    m.y <= 1)", "line 10: AttributeError: .*'y'"),
        ("import gurobipy_helpers", "line 8: the module 'gurobipy_helpers' is not installed"),
        ("open('prices.csv')", "line 8: the file 'prices.csv' is missing"),
    ],
)
def test_an_error_shows_the_users_own_line_and_output(supply, ending, message):
    with pytest.raises(InputError, match=f"plant.py, {message}") as raised:
        supply({"plant.py": BUILDER + "print('so far so good')\n" + ending})
    assert "so far so good" in raised.value.__notes__[0]


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("x = 1\nif x\n", "line 2: SyntaxError"),
        ("x = 1", "makes no Pyomo model"),
        (BUILDER.replace("limit=1", "limit"), "build makes the model but needs limit"),
        ("import os\nos._exit(3)", "ended with exit code 3"),
    ],
)
def test_a_script_without_a_model_is_refused(supply, script, message):
    with pytest.raises(InputError, match=message):
        supply({"plant.py": script})


def test_a_running_script_can_be_stopped(supply):
    with pytest.raises(InputError, match="was stopped"):
        supply({"plant.py": "while True: pass"}, should_stop=lambda: True)


def test_scripts_can_be_refused_altogether(supply):
    with pytest.raises(InputError, match="scripts are not run here"):
        supply({"all.zip": zipped({"plant.py": BUILDER})}, scripts=False)


def test_an_nl_file_is_unpacked_and_joined_with_its_names(supply):
    files = {"names.ROW": "cap\nprofit\n", "Plant v2.NL.gz": gzip.compress(NL.encode()), "Plant v2.col": "x\ny\n"}
    prepared = supply(files)
    problem = read_problem(prepared.path)
    assert (prepared.sense, problem.variable_names, problem.row_names) == ("max", ("x", "y"), ("cap",))


def test_the_first_objective_of_an_nl_file_is_used_unless_another_is_chosen(supply):
    files = {"two.nl": (header(1, objectives=2) + "O0 0;v0;O1 1;v0;" + free(1)).replace(";", "\n"), "two.row": "a\nb"}
    prepared = supply(files)
    assert prepared.sense == "min"
    assert "the first, a, is used" in prepared.output
    assert supply(files, objective="b").sense == "max"
    assert supply(files).sense == "min"


def test_one_of_several_files_has_to_be_chosen(supply):
    files = {"a.nl": NL, "b.nl": NL.replace("O0 1", "O0 0")}
    with pytest.raises(ChoiceNeeded, match=r"a\.nl, b\.nl"):
        supply(files)
    assert supply(files, model="b.nl").sense == "min"


@pytest.mark.parametrize("name", ["m.lp", "m.MPS", "m.mps.gz", "m.gms", "m.mod"])
def test_another_format_gets_advice_on_exporting_it(supply, name):
    with pytest.raises(InputError, match=r"(Export|Convert) it"):
        supply({name: "whatever", "m.dat": ""})


def test_a_zip_gives_its_files_under_their_true_names_without_what_other_programs_put_there(tmp_path):
    link, chinese, name = zipfile.ZipInfo("link.csv"), zipfile.ZipInfo("XX.csv"), "数.csv"
    link.external_attr = 0o120777 << 16
    chinese.extra = struct.pack("<HHBI", 0x7075, 12, 1, zlib.crc32(name.encode("gbk"))) + name.encode()
    members = ["/", link, chinese, "Thumbs.db", "data/~$book.xlsx", "env/Lib/site-packages/pyomo/core.py"]
    (archive := tmp_path / "all.zip").write_bytes(
        zipped(dict.fromkeys(members, "")).replace(b"XX.csv", name.encode("gbk"))
    )
    assert unzip(archive, tmp_path, [], confined=False) == [tmp_path / name]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"../m.nl": NL}), "leads out of the archive"),
        (zipped({"m.nl": NL, "zeros": bytes(10**6)}), "unpacked, it is over the limit"),
        (zipped({f"{i}.csv": "" for i in range(11)}), "more than the limit of 10 files"),
        (zipped({"m.nl": NL})[:-30], "cannot be unpacked"),
        (zipped({"notes.txt": "nothing"}), "no model among notes.txt"),
    ],
    ids=["escape", "bomb", "many", "cut", "no model"],
)
def test_a_bad_zip_is_refused(supply, monkeypatch, content, message):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 10**5)
    monkeypatch.setattr(limits, "MAX_FILES", 10)
    with pytest.raises(InputError, match=message):
        supply({"all.zip": content})
