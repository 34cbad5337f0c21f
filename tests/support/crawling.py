"""Finding the product's pages as a user would, by following links."""

import re
from collections import deque
from collections.abc import Iterable
from html import unescape
from urllib.parse import urljoin, urlsplit

from django.test import Client
from django.urls import Resolver404, resolve

ADDRESS = re.compile(r'<(?:a|plan-gantt|plan-wip)\b[^>]*?\s(?:href|src)="([^"#]+)')
DOWNLOADS = ("export-plan", "export-file", "import-template", "report-workbook", "dropped-file")


def crawl(client: Client, starts: Iterable[str] = ("/",)) -> dict[str, str]:
    """By route name, the first address found for each page and for each chart's data."""
    found: dict[str, str] = {}
    waiting = deque(starts)
    while waiting:
        address = waiting.popleft()
        route = _route_of(address)
        if route is None or route in found:
            continue
        response = client.get(address)
        assert response.status_code in (200, 302), f"{address} answered {response.status_code}"
        if response.status_code == 200:
            found[route] = address
            links = ADDRESS.findall(response.content.decode())
            waiting.extend(urljoin(address, unescape(link)) for link in links)
    return found


def _route_of(address: str) -> str | None:
    parts = urlsplit(address)
    if parts.netloc or parts.path.startswith(("/api/", "/static/")):
        return None
    try:
        route = resolve(parts.path).url_name
    except Resolver404:
        raise AssertionError(f"A page links to {address}, which does not exist") from None
    return None if route in DOWNLOADS else route
