"""Django's settings. With no environment variable set, everything is kept in one folder on this machine."""

import os
import secrets
from importlib.util import find_spec
from pathlib import Path

import click

_PACKAGE = Path(__file__).resolve().parent
_IN_CHECKOUT = (_PACKAGE.parent / "manage.py").is_file()
# A wheel carries the templates, the static files and the examples inside the package.
_ASSETS = _PACKAGE.parent if _IN_CHECKOUT else _PACKAGE
_DEFAULT_DATA_DIR = _PACKAGE.parent / "data" if _IN_CHECKOUT else click.get_app_dir("incumbent")


def _folder_of(package: str) -> Path:
    spec = find_spec(package)
    assert spec is not None
    assert spec.origin is not None
    return Path(spec.origin).parent


DATA_DIR = Path(os.environ.get("INCUMBENT_DATA_DIR", _DEFAULT_DATA_DIR)).resolve()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
EXAMPLES_DIR = _ASSETS / "examples"

SECRET_KEY = secrets.token_urlsafe(50)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]

INSTALLED_APPS = ["servestatic", "django.contrib.staticfiles", "webapp.runs", "webapp.pages"]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "webapp.security.SameOriginMiddleware",
    "servestatic.middleware.ServeStaticMiddleware",
    "django.middleware.common.CommonMiddleware",
]
ROOT_URLCONF = "webapp.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {"context_processors": ["django.template.context_processors.request"]},
    }
]

DATABASES = {
    "default": {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": DATA_DIR / "incumbent.sqlite3",
        # A deferred transaction that turns to writing fails at once, whatever the timeout.
        "OPTIONS": {"transaction_mode": "IMMEDIATE", "timeout": 30, "init_command": "PRAGMA journal_mode=WAL"},
    }
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
BROKER_URL = f"sqla+sqlite:///{DATA_DIR / 'broker.sqlite3'}"
MEDIA_ROOT = DATA_DIR / "files"

STATIC_URL = "/static/"
STATICFILES_DIRS = [_ASSETS / "static", ("plotly", _folder_of("plotly") / "package_data")]
SERVESTATIC_USE_FINDERS = True
SERVESTATIC_ALLOW_ALL_ORIGINS = False
# File names carry no hash, so browsers must ask whether their copy is still current.
SERVESTATIC_MAX_AGE = 0

TIME_ZONE = "UTC"
USE_I18N = False

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {"django.request": {"level": "ERROR"}},
}
