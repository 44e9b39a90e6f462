"""Installs Incumbent in a clean environment outside the checkout, serves it there and solves an example.

.venv/bin/python .ci/check_install.py                   a wheel built from this checkout
.venv/bin/python .ci/check_install.py git+file://$PWD   or any other source
"""

import re
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx

CHECKOUT = Path(__file__).resolve().parents[1]
# A fresh install has no compiled kernels, so its first run waits for Numba.
PATIENCE_SECONDS = 300


def uv(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *arguments], check=True)


def install(folder: Path, source: str | Path | None) -> Path:
    if source is None:
        uv("build", "--wheel", "--out-dir", folder, CHECKOUT)
        [source] = folder.glob("*.whl")
    uv("venv", "--python", sys.executable, folder / "env")
    uv("pip", "install", "--python", folder / "env", "--constraint", CHECKOUT / "requirements.lock", source)
    return folder / "env" / "bin" / "incumbent"


def use(app: httpx.Client) -> None:
    assets = re.findall(r'"(/static/[^"]+)"', app.get("/").raise_for_status().text)
    assert assets, "the upload page names no static files"
    for asset in assets:
        app.get(asset).raise_for_status()
    example = app.get("/api/examples").raise_for_status().json()[0]["name"]
    run = app.post("/api/runs", data={"example": example, "time_limit": 60}).raise_for_status().json()
    deadline = time.monotonic() + PATIENCE_SECONDS
    while run["objective"] is None:
        assert run["state"] in ("queued", "running"), run
        assert time.monotonic() < deadline, run
        time.sleep(0.2)
        run = app.get(f"/api/runs/{run['id']}").raise_for_status().json()
    app.get(f"/runs/{run['id']}/").raise_for_status()
    assert app.get(f"/api/runs/{run['id']}/solution.json").raise_for_status().json()["variables"]
    print(f"The installed app found a solution of {example}, with objective {run['objective']:.6g}.")


def main(source: str | None = None) -> None:
    with TemporaryDirectory() as folder:
        command = [install(Path(folder), source), "serve", "--port", "0", "--no-browser", "--data-dir", "data"]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = next(found[0] for line in server.stdout or () if (found := re.search(r"http://\S+", line)))
                with httpx.Client(base_url=address, timeout=60, trust_env=False) as app:
                    use(app)
            finally:
                server.terminate()


if __name__ == "__main__":
    main(*sys.argv[1:])
