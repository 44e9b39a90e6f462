import json
import socket
import sys
from contextlib import closing

import pytest

from solvers.formats import zips
from solvers.formats.intake import ScriptLimits, Standby, prepare
from solvers.formats.limits import MAX_OUTPUT_BYTES, MEGABYTE
from solvers.formats.nl.segments import Segments
from solvers.formats.script.self_test import confinement_failure
from solvers.model.errors import InputError
from tests.solvers.formats.test_intake import zipped

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="confinement needs Linux")]

MODEL = "import pyomo.environ as pyo\nm = pyo.ConcreteModel()\nm.x = pyo.Var()\n"


@pytest.fixture
def run(tmp_path):
    """On standby, as in a worker. The self-test's interpreter is started for its script."""

    def run(script, *, confined=True, limits=None):
        (tmp_path / "upload.py").write_text(script)
        arguments, limits = ([tmp_path / "upload.py"], tmp_path / "out"), limits or ScriptLimits()
        if not confined:
            return prepare(*arguments, confined=False).output
        with closing(Standby(limits)) as standby:
            standby.fill()
            return prepare(*arguments, standby=standby).output

    return run


def test_the_self_test_passes():
    assert confinement_failure() is None


def test_a_script_can_do_nothing_beyond_its_folder_unless_it_is_trusted(run, tmp_path, monkeypatch):
    monkeypatch.setenv("APP_SECRET", "made up")
    secret = tmp_path / "secret.txt"
    secret.write_text("made up")
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = server.getsockname()
        probes = {
            "read": f"open({str(secret)!r}).read()",
            "list": f"os.listdir({str(tmp_path)!r})",
            "write": f"open({str(tmp_path / 'new.txt')!r}, 'w').close()",
            "chmod": f"os.chmod({str(secret)!r}, 0o600)",
            "truncate": f"os.truncate({str(secret)!r}, 7)",
            "link": f"os.symlink({str(secret)!r}, 'link')",
            "environment": "os.environ['APP_SECRET']",
            "tcp": f"socket.create_connection({address!r}).close()",
            "udp": "socket.socket(type=socket.SOCK_DGRAM).close()",
            "unix": "socket.socket(socket.AF_UNIX).close()",
            "program": "subprocess.run([sys.executable, '-S', '-c', ''])",
            "signal": "os.kill(os.getppid(), 0)",
            "limits of others": "resource.prlimit(os.getppid(), resource.RLIMIT_NOFILE)",
        }
        script = MODEL + (
            "import json, os, resource, socket, subprocess, sys\nallowed = []\n"
            f"for name, probe in {probes!r}.items():\n"
            "    try:\n        eval(probe)\n        allowed.append(name)\n"
            "    except (PermissionError, KeyError):\n        pass\n"
            "print(json.dumps(allowed))"
        )
        assert json.loads(run(script)) == []
        assert json.loads(run(script, confined=False)) == list(probes)


def test_what_unpacks_a_zip_can_write_only_in_its_folder(tmp_path, monkeypatch):
    (archive := tmp_path / "all.zip").write_bytes(zipped({"inside.txt": ""}))
    assert zips.unzip(archive, tmp_path / "a", [], confined=True) == [tmp_path / "a" / "inside.txt"]
    faulty = "; import solvers.formats.zips as zips; zips._member_path = lambda _: '../outside.txt'; _serve("
    monkeypatch.setattr(zips, "_CHILD", zips._CHILD.replace("; _serve(", faulty))
    with pytest.raises(InputError, match="Permission denied"):
        zips.unzip(archive, tmp_path / "b", [], confined=True)
    assert not (tmp_path / "outside.txt").exists()


def test_a_confined_script_can_use_its_folder_threads_and_the_data_libraries_and_its_long_output_is_shortened(
    run, monkeypatch
):
    # Nor is the model that it writes parsed in this process.
    monkeypatch.delattr(Segments, "read")
    script = MODEL + (
        "import concurrent.futures, numpy, pandas, tempfile\n"
        "pandas.DataFrame({'a': [2.0]}).to_excel('book.xlsx')\n"
        "tempfile.TemporaryFile().close()\n"
        "m.length = pyo.Var(units=pyo.units.m)\n"
        "with concurrent.futures.ThreadPoolExecutor() as pool:\n"
        "    print(numpy.linalg.inv([pool.submit(pandas.read_excel, 'book.xlsx').result().a]), 'x' * 10**6, 'last')"
    )
    output = run(script)
    assert (output[:9], output[-5:]) == ("[[0.5]] x", "last\n")
    assert len(output) < MAX_OUTPUT_BYTES + 100


@pytest.mark.parametrize(
    ("script", "limits", "message"),
    [
        ("import time\ntime.sleep(100)", ScriptLimits(seconds=0.5), "limit of 0.5 seconds"),
        ("bytearray(2**31)", ScriptLimits(memory_bytes=1024 * MEGABYTE), "line 1: .* limit of memory"),
        (
            "import tempfile, time\nfiles = [tempfile.TemporaryFile() for _ in range(3)]\n"
            "for file in files: file.write(bytes(2**20))\ntime.sleep(100)",
            ScriptLimits(disk_bytes=2 * MEGABYTE),
            "2 MB of disk space",
        ),
    ],
    ids=["time", "memory", "disk"],
)
def test_a_script_that_goes_over_a_limit_is_ended(run, script, limits, message):
    with pytest.raises(InputError, match=message):
        run(script, limits=limits)
