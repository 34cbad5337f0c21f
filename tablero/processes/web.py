"""The web server: waitress, which buffers slow clients so that they hold no thread."""

import errno
import resource
import socket
import sys
from contextlib import suppress
from typing import Any

import waitress
from django.conf import settings
from django.core.exceptions import DisallowedHost
from django.core.handlers.wsgi import WSGIHandler, WSGIRequest
from django.core.management import CommandError
from django.http.request import split_domain_port, validate_host

THREADS = 8
CONNECTIONS = 900
# Open files that are not connections: the database, uploads, static files and libraries.
OTHER_FILES = 100
# Well above the upload limit, so that the import page can refuse a large file with its own message.
MAX_BODY_BYTES = 100 * 2**20


class Request(WSGIRequest):
    def get_host(self) -> str:
        """Also accept a name with an underscore, which Django refuses but plant networks use."""
        try:
            return super().get_host()
        except DisallowedHost:
            host: str = self.META.get("HTTP_HOST", "")
            domain, _ = split_domain_port(host.replace("_", "-"))
            allowed = [str(name).replace("_", "-") for name in settings.ALLOWED_HOSTS]
            if "_" in host and domain and validate_host(domain, allowed):
                return host
            raise


class Application(WSGIHandler):
    request_class = Request


def connection_limit() -> int:
    """Raise the limit on open files (256 on macOS), and return how many connections fit in it."""
    wanted = CONNECTIONS + OTHER_FILES
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= wanted:
        return CONNECTIONS
    with suppress(OSError, ValueError):
        raised = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
        soft = raised
    return max(soft - OTHER_FILES, THREADS)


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
        Application(),
        sockets=[listener],
        threads=THREADS,
        connection_limit=connection_limit(),
        asyncore_use_poll=True,
        max_request_body_size=MAX_BODY_BYTES,
        # Responses stay in memory, so that pages can be read when the disk is full.
        outbuf_overflow=64 * 2**20,
        ident="Tablero",
        **proxy,
    )
