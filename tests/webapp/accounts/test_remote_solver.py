"""`SolverFactory("incumbent", server=...)`, against a server with accounts and through a connection that breaks."""

import re
import select
import signal
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress

import pyomo.environ as pyo
import pytest
from pyomo.opt import TerminationCondition

import incumbent
from solvers.plugin import remote
from tests.solvers.model_files import autocorrelation, disc

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def token(site):
    return site["alice"].issue("/account/")[0]


@pytest.fixture(autouse=True)
def direct_and_quick(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.delenv("INCUMBENT_TOKEN", raising=False)
    monkeypatch.setattr(remote, "_RETRY_SECONDS", 0.05)


@contextmanager
def relay(app, breaks):
    """Passes connections on to the app, and cuts one instead of passing on an answer for which `breaks` is true."""

    class Connection(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.create_connection(("127.0.0.1", app.base_url.port)) as far, suppress(OSError):
                other = {self.request: far, far: self.request}
                while data := (end := select.select(list(other), [], [])[0][0]).recv(65536):
                    if end is far and breaks(data):
                        return
                    other[end].sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Connection) as server:
        server.daemon_threads, server.block_on_close = True, False
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_address[1]}"
        finally:
            server.shutdown()


def test_it_solves_once_although_the_upload_and_the_stream_break_off(site, token, capsys):
    cuts = [b"201 Created", b"event: incumbent", b"solution.json"]

    def breaks(answer):
        return bool(cuts and cuts[0] in answer and cuts.pop(0))

    model, before = disc(), site.visitor(token).json("/runs")["total"]
    model.spare = pyo.Var(bounds=(3, 3))
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    with relay(site.app, breaks) as address:
        results = pyo.SolverFactory("incumbent", server=address, token=token).solve(model, tee=True)
    assert not cuts
    assert results.solver.termination_condition == TerminationCondition.optimal
    assert (model.x.value, model.y.value, model.spare.value) == pytest.approx((2, 3, 3))
    assert model.dual[model.inside] == pytest.approx(0.5, rel=1e-4)
    assert site.visitor(token).json("/runs")["total"] == before + 1
    printed = capsys.readouterr()
    assert "The connection is lost" in printed.err
    assert printed.out.count("Presolve leaves") == 1
    assert site["alice"].get(re.search(rf"{address}(/runs/\S+/)", printed.out)[1]).status_code == 200


def test_ctrl_c_stops_the_run_on_the_server_and_loads_its_best_solution(site, token, monkeypatch):
    def interrupt_once_solved(answer):
        if b"event: incumbent" in answer and not interrupted:
            interrupted.append(signal.raise_signal(signal.SIGINT))

    monkeypatch.setenv("INCUMBENT_TOKEN", token)
    model, interrupted = autocorrelation(), []
    with relay(site.app, interrupt_once_solved) as address:
        results = pyo.SolverFactory("incumbent", server=address).solve(model, timelimit=600)
    [run] = site.visitor(token).json("/runs", page_size=1)["items"]
    assert (run["state"], run["time_limit"]) == ("stopped", 600)
    assert pyo.value(model.energy) == results.problem.upper_bound == run["objective"]


def test_a_wrong_token_option_or_address_is_told_at_once(site, token):
    with pytest.raises(incumbent.InputError, match="needs a valid API token"):
        pyo.SolverFactory("incumbent", server=site.app.address, token="wrong").solve(disc())
    with pytest.raises(incumbent.InputError, match="no heuristic or preset 'magic'"):
        pyo.SolverFactory("incumbent", server=site.app.address, token=token).solve(
            disc(), options={"pipeline": "magic"}
        )
    with relay(site.app, lambda _: True) as address, pytest.raises(incumbent.SolverError, match="cannot be reached"):
        pyo.SolverFactory("incumbent", server=address, token=token).solve(disc())


def test_a_server_that_stays_away_is_given_up_with_the_runs_address(site, token, monkeypatch):
    def breaks(answer):
        gone.extend([True] * (b"text/event-stream" in answer))
        return bool(gone)

    gone = []
    monkeypatch.setattr(remote, "PATIENCE_SECONDS", 0.2)
    with (
        relay(site.app, breaks) as address,
        pytest.raises(incumbent.SolverError, match=f"may go on at {address}/runs/"),
    ):
        pyo.SolverFactory("incumbent", server=address, token=token).solve(disc())
