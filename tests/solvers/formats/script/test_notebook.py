import ast
import json

import pytest

from solvers.formats import limits
from solvers.formats.script.notebook import code_cells, parse
from solvers.formats.script.outputs import Outputs
from solvers.model.errors import InputError


def notebook(*sources):
    cells = [{"cell_type": "markdown", "source": ["# A study"]}]
    cells += [{"cell_type": "code", "source": source.splitlines(keepends=True)} for source in sources]
    return json.dumps({"cells": cells, "nbformat": 4})


@pytest.mark.parametrize(
    ("source", "python"),
    [
        ("if a:\n    !pip install x", "if a:\n    get_ipython().system('pip install x')"),
        ("files = !ls \\\n  -l\nb", "files = get_ipython().getoutput('ls   -l')\nb"),
        (
            "%matplotlib\xa0inline\n!echo it's",
            "get_ipython().run_line_magic('matplotlib', 'inline')\nget_ipython().system(\"echo it's\")",
        ),
        ("pip install pyomo", "get_ipython().run_line_magic('pip', 'install pyomo')"),
        ("%%time\n%time r = solve(m)", "r = solve(m)"),
        ("%%bash\nls", "get_ipython().run_cell_magic('bash', '', 'ls')"),
        ("Var?\nx = (7\n  % 2\n  != 0)", "pass\nx = 7 % 2 != 0"),
    ],
)
def test_ipythons_syntax_becomes_python_and_python_stays(source, python):
    assert ast.unparse(parse(source, "cell")) == python


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        '{"cells": [],}',
        '{"cells": [{"cell_type": "Code"}]}',
        '{"cells": [], "metadata": {"kernelspec": {"language": "R"}}}',
    ],
)
def test_what_is_no_python_notebook_is_refused(text):
    with pytest.raises(InputError, match=r"a\.ipynb(, line 1)?: .*notebook"):
        code_cells(text, "a.ipynb")


@pytest.mark.slow
def test_a_notebook_shows_its_figures_and_tables_and_its_error_is_located_by_cell(run):
    study = notebook(
        "%matplotlib inline\n!pip install pyomo\n!wget data.csv\n"
        "from google.colab import drive\ndrive.mount('/content')",
        "%run ./setup.ipynb",
        "import matplotlib\nmatplotlib.use('TkAgg')\n"
        "import matplotlib.pyplot as plt, numpy as np, pandas as pd, seaborn\n"
        "import plotly.graph_objects as go, pyomo.environ as pyo\nfrom IPython.display import Markdown, display\n"
        "from tqdm.notebook import trange\nlist(trange(2))\nget_ipython().run_cell_magic('capture', '', '!pip list')\n"
        "from sizes import LEAST\nplt.style.use('seaborn-whitegrid')",
        "m = pyo.ConcreteModel()\nm.x = pyo.Var(bounds=(LEAST * np.loadtxt('/content/drive/scale.txt').item(), 9))\n"
        "m.goal = pyo.Objective(expr=m.x)\npyo.SolverFactory('cbc').solve(m);",
        "display(Markdown('**done**'))\npd.DataFrame({'x': [m.x.value]}, index=['best'])",
        "plt.plot([1, 2])",
        "plt.plot([2, 1])\nplt.savefig('plots/saved.png')\nplt.show()\ngo.Figure(go.Bar(y=[m.x.value])).show()",
        "x = 1\nx / 0",
    )
    seen = run(
        {
            "study.ipynb": study,
            "setup.ipynb": notebook("%%writefile sizes.py\nLEAST = 2", "import pyomo\n!pip install pyomo"),
            "data/scale.txt": "3",
        }
    )
    assert str(seen.run.error) == "study.ipynb, cell 9, line 2: ZeroDivisionError: division by zero"
    assert (seen.run.main.place, seen.main.objective) == ("study.ipynb, cell 5, line 4", 6)
    assert {name: output.kind for name, output in seen.outputs.items()} == {
        "sizes.py": "file",
        "table-1.csv": "table",
        "figure-1.png": "figure",
        "plots/saved.png": "file",
        "plot-1.json": "plotly",
    }
    assert seen.outputs["table-1.csv"].path.read_text() == ",x\nbest,6.0\n"
    assert seen.outputs["figure-1.png"].path.read_bytes().startswith(b"\x89PNG")
    assert json.loads(seen.outputs["plot-1.json"].path.read_text())["data"][0]["y"] == [6]
    assert "**done**" in seen.printed
    assert "[]" not in seen.printed.splitlines()
    not_run, not_installed = seen.run.warnings
    assert not_run == "The command was not run: wget data.csv"
    assert "`pip install seaborn`" in not_installed


def test_outputs_get_safe_names_of_their_own_within_the_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_OUTPUTS", 3)
    monkeypatch.setattr(limits, "MAX_OUTPUT_FILE_BYTES", 10)
    written = {"figure-1.png": "mine", "big.txt": "x" * 11, ".cache": "", 'a\n"b.txt': "", "one more.txt": ""}
    for name, text in written.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "link").symlink_to(tmp_path / "figure-1.png")
    kept, warnings = [], []
    outputs = Outputs(tmp_path / "outputs", kept.append, warnings.append)
    outputs.add_shown("figure", b"drawn")
    outputs.add_written([tmp_path / name for name in ("link", *written)], tmp_path)
    contents = {each.name: each.path.read_text() for each in kept}
    assert contents == {"figure-1.png": "drawn", "1-figure-1.png": "mine", "a__b.txt": ""}
    assert [warning.split(":")[0] for warning in warnings] == [
        "big.txt is not kept",
        "Some figures, tables or files are not kept",
    ]
