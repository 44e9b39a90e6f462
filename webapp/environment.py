"""Turns the INCUMBENT_* environment variables into the settings that need more than a look-up."""

import ipaddress
import secrets
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from django.core.exceptions import ImproperlyConfigured
from environ import Env

from solvers import service

env = Env()
env.prefix = "INCUMBENT_"

SQLITE_FILE = "incumbent.sqlite3"

_KEY_LENGTH = 50
_DISTINCT_CHARACTERS = 10


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


def number(name: str, default: int, *, least: int = 1) -> int:
    text = str(env.str(name, "") or default)
    if not text.isdecimal() or int(text) < least:
        raise ImproperlyConfigured(f"INCUMBENT_{name} must be a whole number of at least {least}, not {text!r}")
    return int(text)


def megabytes(name: str, default: int) -> int:
    return number(name, default) * 2**20


def solver_memory() -> int:
    """By default half of what the process may use, which in a container is less than the machine has."""
    return megabytes("SOLVER_MEMORY_MB", max(1, service.usable_memory().total // 2 // 2**20))


def public_hosts(accounts: bool) -> list[str]:
    hosts = [host.strip() for host in env.list("HOSTS", default=[]) if not is_loopback(host.strip())]
    if hosts and not accounts:
        raise ImproperlyConfigured(f"answering to {hosts[0]} needs accounts: set INCUMBENT_ACCOUNTS=1")
    return hosts


def secret_key(accounts: bool) -> str:
    """Without accounts nothing that it signs has to outlast the process."""
    if not accounts:
        return secrets.token_urlsafe(_KEY_LENGTH)
    key = str(env.str("SECRET_KEY", ""))
    if len(key) < _KEY_LENGTH or len(set(key)) < _DISTINCT_CHARACTERS:
        raise ImproperlyConfigured(
            f"accounts need INCUMBENT_SECRET_KEY, with at least {_KEY_LENGTH} random characters. This makes one:\n"
            "  python3 -c 'import secrets; print(secrets.token_urlsafe(50))'"
        )
    return key


def data_folder(default: Path | str) -> Path:
    folder = Path(env.str("DATA_DIR", "") or default).resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(
            f"the data folder {folder} cannot be made: {error.strerror}. Name another with --data-dir."
        ) from error
    return folder


def database(data_dir: Path) -> dict[str, Any]:
    url = env.str("DATABASE_URL", "")
    if not url:
        # A deferred transaction that turns to writing fails at once, whatever the timeout.
        sqlite = {"transaction_mode": "IMMEDIATE", "timeout": 30, "init_command": "PRAGMA journal_mode=WAL"}
        return {"ENGINE": "django.db.backends.sqlite3", "NAME": data_dir / SQLITE_FILE, "OPTIONS": sqlite}
    if urlsplit(url).scheme not in ("postgres", "postgresql"):
        raise ImproperlyConfigured("INCUMBENT_DATABASE_URL must begin with postgresql://")
    _require("psycopg", "PostgreSQL")
    config: dict[str, Any] = Env.db_url_config(url)
    # Neither a server that has vanished nor a client that has, while it held a lock, may block the others for long.
    options: dict[str, Any] = {
        "connect_timeout": 5,
        "tcp_user_timeout": 15_000,
        "keepalives_idle": 10,
        "options": "-c idle_in_transaction_session_timeout=15s",
    }
    if size := number("DATABASE_POOL", 10, least=0):
        options["pool"] = {"min_size": 1, "max_size": size, "timeout": 10, "reconnect_timeout": 10}
    return config | {"OPTIONS": options | config.get("OPTIONS", {}), "CONN_HEALTH_CHECKS": True}


def broker_url() -> str:
    """Empty for the embedded queue."""
    url = str(env.str("BROKER_URL", ""))
    if not url:
        return ""
    parts = urlsplit(url)
    if parts.scheme not in ("redis", "rediss"):
        raise ImproperlyConfigured("INCUMBENT_BROKER_URL must begin with redis:// or rediss://")
    _require("redis", "Redis")
    if parts.scheme == "redis":
        return url
    # Left to itself, Celery accepts any certificate.
    given = dict(parse_qsl(parts.query))
    demand = given.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if demand not in ("required", "optional", "none"):
        raise ImproperlyConfigured("ssl_cert_reqs in INCUMBENT_BROKER_URL must be required or none")
    checks = {"ssl_check_hostname": str(demand != "none").lower()} | given | {"ssl_cert_reqs": demand}
    return parts._replace(query=urlencode(checks)).geturl()


def file_storage(data_dir: Path) -> dict[str, Any]:
    place = env.str("FILES", "") or str(data_dir / "files")
    if not place.startswith("s3://"):
        return {"BACKEND": "webapp.runs.storage.DurableFiles", "OPTIONS": {"location": Path(place).resolve()}}
    _require("storages", "S3")
    bucket, _, prefix = place.removeprefix("s3://").partition("/")
    options = {"bucket_name": bucket, "location": prefix.strip("/"), "endpoint_url": env.str("S3_ENDPOINT", "") or None}
    return {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}


def log_formatter() -> dict[str, Any]:
    match env.str("LOG_FORMAT", "") or "text":
        case "text":
            return {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}
        case "json":
            return {
                "()": "pythonjsonlogger.json.JsonFormatter",
                "fmt": ["levelname", "name", "message"],
                "rename_fields": {"levelname": "level", "name": "logger"},
                "timestamp": True,
            }
        case other:
            raise ImproperlyConfigured(f"INCUMBENT_LOG_FORMAT must be text or json, not {other!r}")


def _require(module: str, purpose: str) -> None:
    if find_spec(module) is None:
        raise ImproperlyConfigured(f"{purpose} needs Incumbent's `server` extra: pip install '.[server]'")
