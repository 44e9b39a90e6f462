"""Finds the processes under a server or a worker that a test has started, and checks what a fault left of a run."""

from contextlib import suppress
from pathlib import Path

import psutil

from tests.live_app import eventually

ENDLESS = {"pipeline": "auto", "time_limit": 600}


def family(process):
    root = psutil.Process(process.pid)
    return [root, *root.children(recursive=True)]


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def worker_of(app):
    return eventually(lambda: next((each for each in family(app.process) if _has_argument(each, "worker")), None))


def solvers_of(process):
    """The fork server forks them, so they have its command line."""
    found = {each.pid: each for each in family(process) if _has_argument(each, "solvers.processes.fork_server")}
    return [child for each in found.values() if is_alive(each) for child in _children(each) if child.pid in found]


def waiting_interpreter(process, within=""):
    """The child that has confined itself and loaded Pyomo, once it sleeps until there is a script.

    Its folder must lie `within` that one.
    """

    def is_it(child):
        with suppress(psutil.Error, OSError):
            if _awaits_script(child) and (home := child.environ()["HOME"]).startswith(within):
                # One that has a script in its folder waits for a solve.
                return not any(Path(home).rglob("*.py"))
        return False

    return eventually(lambda: next(filter(is_it, family(process)), None))


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def await_end(processes):
    eventually(lambda: not any(map(is_alive, processes)))


def under_way(app, files, **form):
    """A run that has a solution, with the incumbents that its user has seen."""
    id = app.start(*files, **ENDLESS | form)
    app.wait(id, lambda run: run["incumbent_count"])
    return id, app.json(f"/runs/{id}/incumbents")


def await_progress(app, id):
    seconds = app.json(f"/runs/{id}")["seconds"]
    return app.wait(id, lambda run: run["state"] == "running" and run["seconds"] > seconds + 0.5)


def warnings(app, id):
    return [event["message"] for event in app.json(f"/runs/{id}/history")["events"] if event.get("level") == "warning"]


def assert_intact(app, id, seen):
    """For a run that has ended: nothing that was seen is lost, and its stream is that of a single search."""
    incumbents = app.json(f"/runs/{id}/incumbents")
    assert incumbents[: len(seen)] == seen
    assert app.json(f"/runs/{id}/solution.json")["objective"] == incumbents[-1]["objective"]
    numbers, names, events = zip(*app.events(id), strict=True)
    assert numbers == tuple(range(1, len(numbers) + 1))
    assert names.count("finished") <= 1
    assert names.count("heuristic_started") == names.count("heuristic_ended")
    assert [event["seconds"] for event in events] == sorted(event["seconds"] for event in events)
    return events


def _has_argument(process, argument):
    try:
        return argument in process.cmdline()
    except psutil.NoSuchProcess:
        return False


def _awaits_script(process):
    try:
        if not any("script.child" in argument for argument in process.cmdline()):
            return False
        libraries = Path(f"/proc/{process.pid}/maps").read_text()
        return "libseccomp" in libraries and process.status() == psutil.STATUS_SLEEPING
    except (psutil.NoSuchProcess, OSError):
        return False


def _children(process):
    try:
        return process.children()
    except psutil.NoSuchProcess:
        return []
