"""What the machine and its environment must not be able to do to the app."""

import shutil
import socket
import subprocess
from contextlib import closing

import pytest
import redis
from django.core.exceptions import ImproperlyConfigured
from kombu import Connection

from solvers import service
from solvers.processes.resources import Memory
from tests import servers
from tests.live_app import eventually, incumbent
from webapp import environment


def test_a_solvers_memory_limit_follows_the_containers(monkeypatch):
    monkeypatch.delenv("INCUMBENT_SOLVER_MEMORY_MB", raising=False)
    monkeypatch.setattr(service, "usable_memory", lambda: Memory(total=2**31, available=0))
    assert environment.solver_memory() == 2**30


def test_a_data_folder_that_cannot_be_made_is_named(monkeypatch):
    monkeypatch.delenv("INCUMBENT_DATA_DIR", raising=False)
    with pytest.raises(ImproperlyConfigured, match=r"/dev/null/data cannot be made.*--data-dir"):
        environment.data_folder("/dev/null/data")


@pytest.mark.slow
def test_a_backup_from_a_mistyped_folder_makes_nothing(tmp_path):
    done = incumbent("manage", tmp_path / "dtaa", "backup", tmp_path / "backup.zip")
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "dtaa does not exist" in done.stderr


@pytest.mark.django_db
def test_readiness_needs_the_bucket_or_a_folder_for_the_files(backends, client, settings, monkeypatch, tmp_path):
    for name, value in backends.environment().items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr("webapp.worker.broker.declare_queue", lambda: True)
    (tmp_path / "file").touch()
    bucket = environment.env.str("FILES")
    for place, status in ((bucket, 200), ("s3://mistyped/a", 503), (tmp_path / "new", 200), (tmp_path / "file", 503)):
        monkeypatch.setenv("INCUMBENT_FILES", str(place))
        settings.STORAGES = settings.STORAGES | {"default": environment.file_storage(tmp_path)}
        assert client.get("/readyz", headers={"Host": "localhost"}).status_code == status


@pytest.fixture
def redis_with_tls(tmp_path):
    """Its port, and its self-signed certificate, which is for 127.0.0.1 and not for localhost."""
    if not (shutil.which("redis-server") and shutil.which("openssl")):
        servers.unavailable("Redis and openssl are needed")
    port, key, certificate = servers.free_port(), tmp_path / "key.pem", tmp_path / "certificate.pem"
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test -addext"
    subprocess.run(
        [*make.split(), "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate],
        check=True,
        capture_output=True,
    )
    serve = f"redis-server --bind 127.0.0.1 --port 0 --tls-port {port} --tls-auth-clients no --tls-key-file"
    with subprocess.Popen(
        [*serve.split(), key, "--tls-cert-file", certificate], cwd=tmp_path, stdout=subprocess.DEVNULL
    ) as server:
        try:
            eventually(lambda: is_listening(port))
            yield port, certificate
        finally:
            server.kill()


def is_listening(port):
    with closing(socket.socket()) as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.mark.slow
def test_rediss_verifies_the_certificate_and_its_name_unless_told_not_to(redis_with_tls, monkeypatch):
    def connect(host, query):
        monkeypatch.setenv("INCUMBENT_BROKER_URL", f"rediss://{host}:{port}/0{query}")
        with Connection(environment.broker_url()) as connection:
            return connection.transport.create_channel(connection.transport).client.ping()

    port, certificate = redis_with_tls
    assert connect("127.0.0.1", f"?ssl_ca_certs={certificate}")
    assert connect("localhost", "?ssl_cert_reqs=none")
    for host, query in (("127.0.0.1", ""), ("localhost", f"?ssl_ca_certs={certificate}")):
        with pytest.raises(redis.ConnectionError, match="CERTIFICATE_VERIFY_FAILED"):
            connect(host, query)
