"""Installs Incumbent outside the checkout, from a wheel and then from its git URL, and solves an example with each.

Run as root, it solves as `nobody`, who has no home and cannot write to the installation. It takes the checkout's
compiled kernels, so `make install` comes first, but leaves out a few for each installation to compile and keep.
"""

import json
import os
import pwd
import re
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx

CHECKOUT = Path(__file__).resolve().parents[1]
PATIENCE_SECONDS = 300
EXAMPLE = "pooling"
LEFT_OUT = ("scaling.", "fixing.")
"""Small kernels of two groups, so that two processes compile."""
USER = pwd.getpwnam("nobody") if os.geteuid() == 0 else None
AS_USER: dict[str, Any] = {"user": USER.pw_uid, "group": USER.pw_gid, "extra_groups": []} if USER else {}
PYTHON = f"python{sys.version_info.major}.{sys.version_info.minor}"


def uv(*arguments: str | Path) -> None:
    subprocess.run([Path(sys.executable).with_name("uv"), "--quiet", *arguments], check=True)


def users_python() -> str:
    """Ours may lie in root's home."""
    for python in (Path(sys.executable).resolve(), Path("/usr/bin", PYTHON)):
        with suppress(OSError):
            if subprocess.run([python, "-c", "import sqlite3"], cwd="/", **AS_USER).returncode == 0:
                return str(python)
    sys.exit(f"There is no {PYTHON} that an unprivileged user can run.")


class Installation:
    def __init__(self, environment: Path, source: str | Path, folder: Path) -> None:
        lock = CHECKOUT / "requirements.lock"
        uv("pip", "install", "--python", environment, "--constraint", lock, "--reinstall-package", "incumbent", source)
        self.packages = environment / "lib" / PYTHON / "site-packages"
        self.command = environment / "bin" / "incumbent"
        self.folder = folder
        for kernel in (CHECKOUT / "solvers").rglob("*.nb[ic]"):
            if not kernel.name.startswith(LEFT_OUT):
                (target := self.packages / kernel.relative_to(CHECKOUT)).parent.mkdir(exist_ok=True)
                shutil.copyfile(kernel, target)
        # As pip would, but only for what is used: the user cannot keep any bytecode.
        imports = "import incumbent, pyomo.environ, solvers.processes.compilation, solvers.processes.child, webapp.cli"
        subprocess.run([environment / "bin" / "python", "-I", "-c", imports], check=True)
        folder.mkdir()
        if USER:
            shutil.chown(folder, USER.pw_uid, USER.pw_gid)
        variables = {"PATH": os.defpath, "HOME": "/nonexistent", "TMPDIR": str(folder)}
        self.options = {"cwd": folder, "env": variables, "text": True, **AS_USER}

    def require_kernels_in(self, pattern: str) -> None:
        kept = {path.name.partition(".")[0] + "." for path in self.folder.glob(f"{pattern}/*/*.nbi")}
        assert not USER or kept == set(LEFT_OUT), f"{pattern} holds the kernels of {sorted(kept)}"


def solve_in_the_app(installation: Installation) -> float:
    command = [installation.command, "serve", "--port", "0", "--no-browser", "--data-dir", "data"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, **installation.options) as server:
        try:
            address = next(found[0] for line in server.stdout or () if (found := re.search(r"http://\S+", line)))
            with httpx.Client(base_url=address, timeout=60, trust_env=False) as app:
                objective = use(app)
        finally:
            server.terminate()
    installation.require_kernels_in("data/kernels")
    return objective


def use(app: httpx.Client) -> float:
    assets = re.findall(r'"(/static/[^"]+)"', app.get("/").raise_for_status().text)
    assert assets, "the upload page names no static files"
    for asset in assets:
        app.get(asset).raise_for_status()
    run = app.post("/api/runs", data={"example": EXAMPLE, "time_limit": 60, "workers": 1}).raise_for_status().json()
    deadline = time.monotonic() + PATIENCE_SECONDS
    while run["objective"] is None:
        assert run["state"] in ("queued", "running"), run
        assert time.monotonic() < deadline, run
        time.sleep(0.2)
        run = app.get(f"/api/runs/{run['id']}").raise_for_status().json()
    app.get(f"/runs/{run['id']}/").raise_for_status()
    assert app.get(f"/api/runs/{run['id']}/solution.json").raise_for_status().json()["variables"]
    return float(run["objective"])


def solve_on_the_command_line(installation: Installation) -> float:
    example = installation.packages / "webapp" / "examples" / f"{EXAMPLE}.py"
    command = [installation.command, "solve", example, "--time-limit=30", "--stall=0.5", "--workers=1", "--out=out"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, timeout=PATIENCE_SECONDS, **installation.options)
    installation.require_kernels_in("incumbent-kernels-*")
    return float(json.loads((installation.folder / "out" / "solution.json").read_text())["objective"])


def main() -> None:
    os.umask(0o022)
    with TemporaryDirectory() as name:
        (folder := Path(name)).chmod(0o755)
        uv("build", "--wheel", "--out-dir", folder, CHECKOUT)
        uv("venv", "--python", users_python(), environment := folder / "env")
        for kind, source, solve in (
            ("wheel", next(folder.glob("*.whl")), solve_in_the_app),
            ("git URL", f"git+{CHECKOUT.as_uri()}", solve_on_the_command_line),
        ):
            objective = solve(Installation(environment, source, folder / kind))
            print(f"Installed from the {kind}, it found a solution of {EXAMPLE} with objective {objective:.6g}.")


if __name__ == "__main__":
    main()
