"""The web server: waitress, which buffers slow clients so that they hold no thread."""

import errno
import socket
import sys
from typing import Any

import waitress
from django.conf import settings
from django.core.handlers.wsgi import WSGIHandler
from django.core.management import CommandError

THREADS = 8
CONNECTIONS = 900
# Well above the upload limit, so that the import page can refuse a large file with its own message.
MAX_BODY_BYTES = 100 * 2**20


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=1024)
    except (OSError, OverflowError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise CommandError(f"Port {port} is in use. Choose another with --port.") from error
        raise CommandError(f"Cannot listen on {host}, port {port}: {error}") from error


def address_of(listener: socket.socket) -> str:
    if settings.PUBLIC_URL:
        return settings.PUBLIC_URL
    host, port = listener.getsockname()[:2]
    if host in {"0.0.0.0", "::"}:
        host = "localhost"
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def create_server(listener: socket.socket) -> Any:
    # After each query, a thread waits up to this long for the GIL, perhaps holding the write lock.
    sys.setswitchinterval(0.001)
    proxy: dict[str, Any] = {}
    if settings.TRUSTED_PROXY:
        proxy = {
            "trusted_proxy": settings.TRUSTED_PROXY,
            "trusted_proxy_headers": {"x-forwarded-for", "x-forwarded-proto"},
        }
    return waitress.create_server(  # type: ignore[attr-defined]
        WSGIHandler(),
        sockets=[listener],
        threads=THREADS,
        connection_limit=CONNECTIONS,
        asyncore_use_poll=True,
        max_request_body_size=MAX_BODY_BYTES,
        # Responses stay in memory, so that pages can be read when the disk is full.
        outbuf_overflow=64 * 2**20,
        ident="Tablero",
        **proxy,
    )
