"""The container files, and their commands run outside a container, set up as for a server behind a proxy."""

import json
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from io import StringIO
from pathlib import Path

import pytest
import yaml
from django.core.management import call_command

from tests.live_app import eventually, manage, serving, working
from tests.webapp.accounts.hosting import ENVIRONMENT

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[3]
DOCKERFILE = (ROOT / "Dockerfile").read_text()
SERVICES = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]
IMAGE = dict(re.findall(r"(INCUMBENT_\w+)=(\S+)", DOCKERFILE))
HOST = "solver.example.org"
SMALL_POOL = {"INCUMBENT_DATABASE_POOL": "2"}
THROUGH_THE_PROXY = {"Host": HOST, "X-Forwarded-Proto": "https"}


@pytest.mark.parametrize(
    "command",
    [["hadolint", "Dockerfile"], ["check-jsonschema", "--builtin-schema=vendor.compose-spec", "compose.yaml"]],
)
def test_the_container_files_pass_their_linters(command):
    done = subprocess.run([Path(sys.executable).with_name(command[0]), *command[1:]], cwd=ROOT, capture_output=True)
    assert done.returncode == 0, done.stdout


def test_djangos_deployment_check_is_clean(tmp_path):
    output = manage(
        tmp_path, "check", "--deploy", "--fail-level=WARNING", environment=ENVIRONMENT | {"INCUMBENT_HOSTS": HOST}
    )
    assert "no issues (0 silenced)" in output


@pytest.mark.django_db
def test_the_migrations_match_the_models():
    call_command("makemigrations", "--check", "--dry-run", stdout=(output := StringIO()))
    assert "No changes" in output.getvalue()


def environment_of(service, values):
    return IMAGE | {name: values.get(name, value) for name, value in SERVICES[service]["environment"].items()}


@pytest.fixture(scope="module")
def composed(backends, tmp_path_factory):
    """The web service and one worker, on loopback, with a folder as their volume. Gives the app and its log."""
    volume, log = tmp_path_factory.mktemp("volume"), tmp_path_factory.mktemp("log") / "web.jsonl"
    values = backends.environment() | ENVIRONMENT | {"INCUMBENT_HOSTS": HOST, "FORWARDED_ALLOW_IPS": "127.0.0.1"}
    web = [*SERVICES["web"]["command"][2:], "--host=127.0.0.1", "--port=0"]
    worker_values = values | {"INCUMBENT_ACCOUNTS": SERVICES["worker"]["environment"]["INCUMBENT_ACCOUNTS"]}
    with (
        log.open("w") as errors,
        serving(volume, *web, environment=environment_of("web", values) | SMALL_POOL, stderr=errors) as app,
        working(volume, *SERVICES["worker"]["command"][2:], environment=environment_of("worker", worker_values)),
    ):
        issue = "print(Token.issue(user=User.objects.create(username='alice'), name='test'))"
        token = manage(volume, "shell", "-v0", "-c", issue, environment=environment_of("web", values)).strip()
        app.headers["Authorization"] = f"Bearer {token}"
        yield app, log


def test_the_images_health_check_passes(composed):
    command = json.loads(re.search(r'CMD (\["python".*\])', DOCKERFILE)[1])
    assert (
        subprocess.run([sys.executable, "-c", command[2].replace("8000", str(composed[0].base_url.port))]).returncode
        == 0
    )


def test_plain_http_is_redirected_and_cookies_are_for_https_only(composed):
    app, _ = composed
    assert app.get("/", headers={"Host": HOST}).headers["Location"] == f"https://{HOST}/"
    login = app.get("/account/login/", headers=THROUGH_THE_PROXY)
    assert "Secure" in login.headers["Set-Cookie"]
    assert "max-age" in login.headers["Strict-Transport-Security"]


def test_a_run_is_solved_and_its_requests_are_logged_as_json_without_secrets(composed, crates_nl):
    app, log = composed
    app.headers.update(THROUGH_THE_PROXY)
    assert app.get("/shared/a-secret-link/").status_code == 404
    app.wait(id := app.start(*crates_nl), lambda run: run["incumbent_count"])
    eventually(lambda: id in log.read_text())
    lines = [json.loads(line) for line in log.read_text().splitlines()]
    expected = {"level": "INFO", "method": "POST", "route": "/api/runs", "status": 201, "user": "alice"}
    assert any(expected.items() <= line.items() for line in lines)
    assert "a-secret-link" not in log.read_text()
    assert app.headers["Authorization"].split()[1] not in log.read_text()


def test_more_streams_than_connections_can_open_at_once(composed, crates_nl):
    app, _ = composed
    app.headers.update(THROUGH_THE_PROXY)
    id = app.stop(app.start(*crates_nl))["id"]
    with ThreadPoolExecutor(10) as readers:
        streams = list(readers.map(list, [app.events(id) for _ in range(10)]))
    assert [stream[-1][1] for stream in streams] == ["state"] * 10
