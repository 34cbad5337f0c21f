"""The log's format: no secrets, and one line instead of a traceback for an outage or a refusal."""

import errno
import logging
import re

from django.core.exceptions import PermissionDenied
from django.db import InterfaceError, OperationalError

# Tokens, display links and the first-start link; and the password in a URL.
SECRETS = re.compile(r"(?<=tbl_)\w+|(?P<user>://[^:/@\s]*:)[^\s/]+(?=@)")
POSTGRES_DISK_FULL = "53100"


def is_disk_full(error: BaseException | None) -> bool:
    if isinstance(error, OSError):
        return error.errno in {errno.ENOSPC, errno.EDQUOT}
    cause = error and error.__cause__
    return (
        getattr(cause, "sqlite_errorname", "") == "SQLITE_FULL"
        or getattr(cause, "sqlstate", "") == POSTGRES_DISK_FULL
    )


def is_outage(error: BaseException | None) -> bool:
    """Whether the database is unreachable or the disk is full. Neither is a bug."""
    if isinstance(error, OperationalError):
        # SQLite raises this for mistakes in a query too.
        return getattr(error.__cause__, "sqlite_errorname", "") != "SQLITE_ERROR"
    return isinstance(error, InterfaceError) or is_disk_full(error)


def describe(error: BaseException) -> str:
    return redact(" ".join(str(error).split()) or type(error).__name__)


def redact(text: str) -> str:
    return SECRETS.sub(lambda found: (found["user"] or "") + "***", text)


class QuietHealthChecks(logging.Filter):
    """Drops the records of failed health checks, which would repeat every few seconds."""

    def filter(self, record: logging.LogRecord) -> bool:
        path = getattr(getattr(record, "request", None), "path", "")
        return path != "/healthz" or record.exc_info is not None


class Formatter(logging.Formatter):
    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s", "%Y-%m-%dT%H:%M:%S%z")

    def format(self, record: logging.LogRecord) -> str:
        error = record.exc_info[1] if record.exc_info else None
        if error is not None and (is_outage(error) or isinstance(error, PermissionDenied)):
            brief = {"msg": f"{record.getMessage()} ({describe(error)})", "args": ()}
            record = logging.makeLogRecord(
                vars(record) | brief | {"exc_info": None, "exc_text": ""}
            )
        return redact(super().format(record))
