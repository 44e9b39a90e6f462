"""Django's settings. With no environment variable set, everything is kept in one folder on this machine."""

from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path

import click

from webapp import environment
from webapp.environment import env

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


DATA_DIR = environment.data_folder(_DEFAULT_DATA_DIR)
EXAMPLES_DIR = _ASSETS / "examples"

ACCOUNTS = env.bool("ACCOUNTS", False)
SECRET_KEY = environment.secret_key(ACCOUNTS)
_PUBLIC_HOSTS = environment.public_hosts(ACCOUNTS)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *_PUBLIC_HOSTS]

if env.bool("HTTPS", bool(_PUBLIC_HOSTS)):
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^(healthz|readyz|metrics)$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

SESSION_COOKIE_NAME = "incumbent_session"
CSRF_COOKIE_NAME = "incumbent_csrf"
LOGIN_URL = LOGOUT_REDIRECT_URL = "login"
LOGIN_REDIRECT_URL = "upload"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_LOCKOUT_CALLABLE = "webapp.accounts.views.locked_out"
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True

USER_LIMITS = {
    "slots": environment.number("USER_SLOTS", 4),
    "active_runs": environment.number("USER_ACTIVE_RUNS", 100),
    "time_limit": environment.number("USER_TIME_LIMIT", 3600),
    "solves": environment.number("USER_SOLVES", 1000),
    "storage_mb": environment.number("USER_STORAGE_MB", 2048),
}
REQUESTS_PER_MINUTE = environment.number("USER_REQUESTS_PER_MINUTE", 1200)
UPLOAD_LIMIT = environment.megabytes("UPLOAD_MB", 256 if ACCOUNTS else 4096)
# A dropped folder comes as its files, each with a field for its path.
DATA_UPLOAD_MAX_NUMBER_FILES = 2001
DATA_UPLOAD_MAX_NUMBER_FIELDS = 2100
SOLVER_MEMORY = environment.solver_memory()
SCRIPT_LIMITS = {
    "seconds": environment.number("SCRIPT_SECONDS", 300),
    "memory_bytes": environment.megabytes("SCRIPT_MEMORY_MB", 4096),
    "disk_bytes": environment.megabytes("SCRIPT_DISK_MB", 1024),
}
LEASE_SECONDS = environment.number("LEASE_SECONDS", 30, least=5)

INSTALLED_APPS = [
    "servestatic",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "axes",
    "webapp.accounts",
    "webapp.ops",
    "webapp.pages",
    "webapp.runs",
    "webapp.scenarios",
]
MIDDLEWARE = [
    "webapp.ops.request_log.log_requests",
    "webapp.ops.stream_throttle.throttle_streams",
    "django.middleware.security.SecurityMiddleware",
    "webapp.security.keep_to_own_origin",
    "webapp.pages.assets.StaticFilesMiddleware",
    "django.middleware.common.CommonMiddleware",
]
if ACCOUNTS:
    MIDDLEWARE += [
        "django.contrib.sessions.middleware.SessionMiddleware",
        "django.contrib.auth.middleware.AuthenticationMiddleware",
        "webapp.accounts.middleware.AccessMiddleware",
        "django.middleware.csrf.CsrfViewMiddleware",
        "django.contrib.messages.middleware.MessageMiddleware",
        "django.middleware.clickjacking.XFrameOptionsMiddleware",
        "axes.middleware.AxesMiddleware",
    ]
else:
    # Their tables are made all the same, but without accounts no route leads to the admin or to a login.
    SILENCED_SYSTEM_CHECKS = ["admin.E408", "admin.E409", "admin.E410", "axes.W002"]

ROOT_URLCONF = "webapp.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]

DATABASES = {"default": environment.database(DATA_DIR)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
BROKER_URL = environment.broker_url()
EMBEDDED_BROKER = DATA_DIR / "broker.sqlite3"
STORAGES = {
    "default": environment.file_storage(DATA_DIR),
    "staticfiles": {"BACKEND": "webapp.pages.assets.FingerprintedStorage"},
}

STATIC_URL = "/static/"
STATICFILES_DIRS = [
    _ASSETS / "static",
    ("plotly", _folder_of("plotly") / "package_data"),
    ("ace", _folder_of("django_ace") / "static" / "django_ace" / "ace"),
]
SERVESTATIC_USE_FINDERS = True
SERVESTATIC_ALLOW_ALL_ORIGINS = False
# For an address without the fingerprint, browsers must ask whether their copy is still current.
SERVESTATIC_MAX_AGE = 0

TIME_ZONE = "UTC"
USE_I18N = False

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"chosen": environment.log_formatter()},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "chosen"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django.request": {"level": "ERROR"},
        "webapp": {"level": "INFO" if env.str("LOG_FORMAT", "") == "json" else "WARNING"},
    },
}
