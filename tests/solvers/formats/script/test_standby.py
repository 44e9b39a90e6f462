"""The interpreter that waits for a script. test_confinement.py holds it to the same rules as any other."""

import json
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from solvers.formats.intake import ScriptLimits, Standby, prepare
from solvers.model.errors import InputError
from tests.live_app import eventually
from tests.webapp.processes import await_end, is_alive, waiting_interpreter

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="confinement needs Linux")]

MODEL = "import json, os, sys\nimport pyomo.environ as pyo\nm = pyo.ConcreteModel()\nm.x = pyo.Var()\n"
PID = "print(os.getpid())"


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def standby(temporary):
    with closing(Standby(ScriptLimits())) as standby:
        standby.fill()
        yield standby


@pytest.fixture
def run(tmp_path):
    def run(script, standby, *data):
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        (folder / "upload.py").write_text(MODEL + script)
        return json.loads(prepare([folder / "upload.py", *data], folder / "out", standby=standby).output)

    return run


def waiting():
    """The test's own: a worker that ran in this process for an earlier test may have one too."""
    return waiting_interpreter(psutil.Process(), within=str(Path(tempfile.gettempdir()).resolve()))


def started(temporary):
    """Without waiting until they have loaded."""
    children = (each for each in psutil.Process().children() if is_alive(each))
    return [each for each in children if any(str(temporary.resolve()) in word for word in each.cmdline())]


def test_each_script_runs_in_the_process_that_waited_and_finds_nothing_of_the_one_before(standby, run):
    first = waiting()
    script = "pyo.mark = 1\nopen('mine.txt', 'w').close()\nprint(json.dumps([os.getpid(), os.getcwd()]))"
    pid, folder = run(script, standby)
    assert (pid, first.is_running(), Path(folder).exists()) == (first.pid, False, False)
    second = waiting()
    script = "print(json.dumps([os.getpid(), hasattr(pyo, 'mark'), os.listdir()]))"
    assert run(script, standby) == [second.pid, False, ["upload.py"]]


def test_a_script_cannot_reach_the_folder_of_the_next(standby, temporary, run):
    [following] = temporary.iterdir()
    script = (
        f"try:\n    os.listdir({str(following)!r})\n"
        f"except PermissionError:\n    open({str(following / 'planted.py')!r}, 'w')"
    )
    with closing(Standby(ScriptLimits())) as other, pytest.raises(InputError, match="line 8: PermissionError"):
        run(script, other)


def test_a_script_inherits_only_its_streams_its_two_pipes_and_a_clean_environment(temporary, run, monkeypatch):
    monkeypatch.setenv("APP_SECRET", "made up")
    script = (
        "def is_open(number):\n    try:\n        return bool(os.fstat(number))\n"
        "    except OSError:\n        return False\n"
        "print(json.dumps([[*filter(is_open, range(256))], sys.stdin.read(), sorted(os.environ)]))"
    )
    with closing(Standby(ScriptLimits())) as standby:
        standby.fill()
        descriptors, typed, names = run(script, standby)
    assert (descriptors[:3], len(descriptors), typed) == ([0, 1, 2], 5, "")
    assert "APP_SECRET" not in names


def test_a_request_may_be_longer_than_a_pipe_holds_and_numpy_finds_and_decodes_the_files(standby, run, tmp_path):
    data = [tmp_path / f"{number:0200}.md" for number in range(500)]
    for file in data:
        file.touch()
    (costs := tmp_path / "costs.txt").write_bytes("7\n".encode("utf-16"))
    script = "import numpy\nprint([len(os.listdir()), numpy.loadtxt('costs.txt').item()])"
    assert run(script, standby, *data, costs) == [502, 7]


@pytest.mark.parametrize("mishap", ["killed", "folder deleted"])
def test_an_interpreter_that_came_to_harm_while_it_waited_is_replaced(standby, temporary, run, mishap):
    [child] = eventually(lambda: started(temporary))
    if mishap == "killed":
        child.kill()
        await_end([child])
    else:
        shutil.rmtree(*temporary.iterdir())
    assert run(PID, standby) != child.pid
    assert not child.is_running()


def test_an_interpreter_outlives_the_thread_that_asked_for_it(temporary, run):
    with closing(Standby(ScriptLimits())) as standby:
        with ThreadPoolExecutor() as pool:
            child = pool.submit(lambda: standby.fill() or waiting()).result()
        assert run(PID, standby) == child.pid


def test_scripts_that_come_together_get_a_process_each(standby, run):
    with ThreadPoolExecutor() as pool:
        assert len(set(pool.map(run, [PID] * 2, [standby] * 2))) == 2


def test_closing_leaves_no_process_and_no_folder_and_starts_no_more(standby, temporary):
    [child] = eventually(lambda: started(temporary))
    standby.close()
    standby.fill()
    assert not child.is_running()
    assert list(temporary.iterdir()) == []
