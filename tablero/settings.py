"""Settings. What an operator may change comes from the environment: see docs/operations.md.

Importing this module writes nothing, so commands that work on files leave no data folder behind.
"""

import gc
import os
import zoneinfo
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

import django_stubs_ext
import environ
from django.utils.functional import SimpleLazyObject

from tablero.folder import CHECKOUT, INSTALLED, default_folder, secret_key

# Plans and imports create many thousands of objects. By default, Python collects after each 700.
gc.set_threshold(50_000)
django_stubs_ext.monkeypatch()
env = environ.Env()


def _address(name: str, *schemes: str) -> str:
    value: str = env.str(name, "")
    if value and value.partition("://")[0] not in schemes:
        raise SystemExit(f"{name} must start with {' or '.join(f'{s}://' for s in schemes)}.")
    return value


PACKAGE_DIR = Path(__file__).resolve().parent
ASSETS_DIR = PACKAGE_DIR if INSTALLED else CHECKOUT
DATA_DIR: Path = Path(env.str("TABLERO_DATA_DIR", "") or default_folder()).expanduser().resolve()
DEBUG: bool = env.bool("TABLERO_DEBUG", False)
SECRET_KEY = os.environ.get("TABLERO_SECRET_KEY") or SimpleLazyObject(lambda: secret_key(DATA_DIR))
_threads = env.str("TABLERO_SOLVER_THREADS", "") or "0"
if not _threads.isdecimal():
    raise SystemExit(f"TABLERO_SOLVER_THREADS must be a whole number, not {_threads!r}.")
SOLVER_THREADS = int(_threads) or None
os.environ["SOLVER_FALLBACK_CACHE"] = str(DATA_DIR / "kernels")

INSTALLED_APPS = [
    "tablero",
    "tablero.accounts",
    "tablero.heartbeat",
    "plant",
    "scheduling",
    "scheduling.questions",
    "scheduling.integrations",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django_filters",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "tablero.middleware.content_security_policy",
    "django.middleware.gzip.GZipMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "plant.middleware.plant_time_zone",
    "plant.middleware.report_edits",
    "tablero.idempotency.replay_repeated_posts",
]

ROOT_URLCONF = "tablero.urls"

_LOADERS = [
    "django.template.loaders.filesystem.Loader",
    "django.template.loaders.app_directories.Loader",
]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "OPTIONS": {
            "loaders": _LOADERS if DEBUG else [("django.template.loaders.cached.Loader", _LOADERS)],
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "tablero.accounts.roles.capabilities",
            ],
        },
    }
]

# Database

DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
_database: dict[str, Any]
if _address("DATABASE_URL", "postgres", "postgresql", "sqlite"):
    _database = env.db("DATABASE_URL")
else:
    _database = {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "tablero.sqlite3"}
if "sqlite" in _database["ENGINE"]:
    _options = {
        # A transaction that locked only at its first write would fail instead of waiting.
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA journal_size_limit=16000000",
    }
else:
    _options = {
        "connect_timeout": 3,
        # A host that loses power closes no socket; without these, a query would wait for hours.
        "keepalives_idle": 10,
        "keepalives_interval": 5,
        "keepalives_count": 3,
        # Keepalives are not sent while a query waits to be acknowledged. This limit covers that.
        "tcp_user_timeout": 20_000,
        "options": " ".join(
            f"-c {setting}"
            for setting in (
                # The server needs the same, or a lost host's locks would block every edit.
                "tcp_keepalives_idle=10",
                "tcp_keepalives_interval=2",
                "tcp_user_timeout=20s",
                # As long as SQLite waits for its lock.
                "lock_timeout=30s",
                # Long enough to read the largest import. Workers set a shorter limit.
                "idle_in_transaction_session_timeout=5min",
            )
        ),
    }
_database["OPTIONS"] = _options | _database.get("OPTIONS", {})
DATABASES = {"default": _database | {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}}

# Tasks

REDIS_URL = _address("REDIS_URL", "redis", "rediss")
if REDIS_URL.startswith("rediss"):
    # Celery would accept any certificate unless the address says otherwise.
    _redis, _, _query = REDIS_URL.partition("?")
    _checks = {"ssl_cert_reqs": "required"} | dict(parse_qsl(_query))
    REDIS_URL = f"{_redis}?{urlencode(_checks)}"
CELERY_BROKER_URL = REDIS_URL or "filesystem://localhost"
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any]
if REDIS_URL:
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        # An edit never waits for an unreachable broker. The watchdog sends the task later.
        "max_retries": 0,
        "socket_connect_timeout": 1,
        "socket_timeout": 2,
        "socket_keepalive": True,
        # Longer than any task, or Redis would hand a running one to a second worker.
        "visibility_timeout": 24 * 3600,
    }
else:
    CELERY_BROKER_TRANSPORT = "tablero.processes.broker:Transport"
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "data_folder_in": str(DATA_DIR / "queue"),
        "polling_interval": 0.05,
    }
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CHANNEL_ERROR_RETRY = True
CELERY_TASK_PUBLISH_RETRY_POLICY = {"max_retries": 1, "interval_start": 0, "interval_step": 0}
# Together these keep a busy worker from reserving a task that an idle one could take.
CELERY_TASK_ACKS_LATE = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
# A task checks its claim in the database, so it can safely finish after losing the broker.
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_TASK_DEFAULT_QUEUE = "questions"
CELERY_TASK_ROUTES = {
    "scheduling.tasks.replan": {"queue": "live"},
    "scheduling.integrations.tasks.*": {"queue": "integrations"},
}
CELERY_TASK_IGNORE_RESULT = True

# The watched folder and e-mail

_folder: str = env.str("TABLERO_IMPORT_FOLDER", "")
IMPORT_FOLDER: Path | None = Path(_folder).expanduser().absolute() if _folder else None
_smtp = urlsplit(_address("TABLERO_SMTP_URL", "smtp", "smtp+tls", "smtp+ssl"))
EMAIL_HOST: str = _smtp.hostname or ""
EMAIL_USE_TLS, EMAIL_USE_SSL = _smtp.scheme == "smtp+tls", _smtp.scheme == "smtp+ssl"
try:
    EMAIL_PORT = _smtp.port or (587 if EMAIL_USE_TLS else 465 if EMAIL_USE_SSL else 25)
except ValueError:
    raise SystemExit("TABLERO_SMTP_URL must be like smtp+tls://user:password@host:587.") from None
EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = unquote(_smtp.username or ""), unquote(_smtp.password or "")
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL: str = env.str("TABLERO_MAIL_FROM", "")
if EMAIL_HOST and "@" not in DEFAULT_FROM_EMAIL:
    raise SystemExit("With TABLERO_SMTP_URL, TABLERO_MAIL_FROM must give the sender's address.")

# Accounts

AUTH_USER_MODEL = "accounts.User"
LOGIN_URL = LOGOUT_REDIRECT_URL = "login"
LOGIN_REDIRECT_URL = "/"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]

# Network

PUBLIC_URL = _address("TABLERO_URL", "https", "http").rstrip("/")
_public = urlsplit(PUBLIC_URL)
if _public.path or (PUBLIC_URL and not _public.hostname):
    raise SystemExit("TABLERO_URL must name a host and no path, like https://plan.example.com.")
_tls = _public.scheme == "https"
TRUSTED_PROXY: str = env.str("TABLERO_TRUSTED_PROXY", "") or ("127.0.0.1" if _tls else "")
# Without TABLERO_URL, the server accepts any host name or IP address.
ALLOWED_HOSTS = [_public.hostname, "localhost", "127.0.0.1", "[::1]"] if PUBLIC_URL else ["*"]
CSRF_TRUSTED_ORIGINS = [f"{_public.scheme}://{_public.netloc}"] if PUBLIC_URL else []
CSRF_FAILURE_VIEW = "tablero.views.errors.csrf_failure"
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = _tls
SECURE_SSL_HOST = _public.netloc or None
SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if _tls else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _tls
# Over plain HTTP, browsers ignore this header and log an error.
SECURE_CROSS_ORIGIN_OPENER_POLICY = "same-origin" if _tls else None
DATA_UPLOAD_MAX_MEMORY_SIZE = 25 * 2**20
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000

# Languages and time. Pages show the plant's own time zone, which is in the database.

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("es", "Español")]
LOCALE_PATHS = [PACKAGE_DIR / "locale"]
FORMAT_MODULE_PATH = ["tablero.locale"]
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
LANGUAGE_COOKIE_SAMESITE = "Lax"
TIME_ZONE = "UTC"
# Every host takes its time-zone rules from the `tzdata` package, and none from its system.
zoneinfo.reset_tzpath([])
zoneinfo.ZoneInfo.clear_cache()

# Static files are served from where they are installed, so there is nothing to collect.

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS_DIR / "static"]
WHITENOISE_USE_FINDERS = True

# Logs go to standard error, for the service manager to keep.

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"()": "tablero.logs.Formatter"}},
    "filters": {"health": {"()": "tablero.logs.QuietHealthChecks"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"filters": ["health"]},
        # It warns whenever a request waits for a thread, which is what the queue is for.
        "waitress.queue": {"level": "ERROR"},
        **{name: {"level": "INFO"} for name in ("plant", "scheduling", "tablero")},
    },
}

# API

REST_FRAMEWORK: dict[str, Any] = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "tablero.accounts.api.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": [
        "tablero.accounts.api.RolePermission",
        "plant.api.queries.KnownParameters",
    ],
    "DEFAULT_SCHEMA_CLASS": "plant.api.schema.Schema",
    "DEFAULT_PAGINATION_CLASS": "plant.api.queries.Pages",
    "DEFAULT_FILTER_BACKENDS": ["plant.api.queries.Filters"],
    "DEFAULT_PARSER_CLASSES": ["rest_framework.parsers.JSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_METADATA_CLASS": None,
    "EXCEPTION_HANDLER": "plant.api.errors.handle",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Tablero",
    "DESCRIPTION": "Send `Authorization: Bearer KEY`. A time without an offset is the plant's.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    # Choices stay in their fields: gathered by name, those of different states would collide.
    "POSTPROCESSING_HOOKS": [],
    "GET_LIB_DOC_EXCLUDES": "plant.api.schema.undocumented_bases",
    "SERVE_AUTHENTICATION": [],
    "SERVE_INCLUDE_SCHEMA": False,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"docExpansion": "none", "validatorUrl": None},
}
