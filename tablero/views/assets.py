"""Serves plotly.js from the `plotly` package. It is 5 MB, so it is compressed only once."""

import gzip
from functools import cache
from importlib import metadata, resources

from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import cache_control
from django.views.decorators.http import etag, require_safe
from django.views.decorators.vary import vary_on_headers

from tablero.accounts.roles import public

# With this hint, Chromium compiles the script on a background thread while it downloads.
COMPILE_HINT = b"//# allFunctionsCalledOnLoad\n"


@cache
def _bundle(compressed: bool) -> bytes:
    source = resources.files("plotly").joinpath("package_data/plotly.min.js").read_bytes()
    source = COMPILE_HINT + source
    return gzip.compress(source, compresslevel=5) if compressed else source


@public
@require_safe
@cache_control(public=True, max_age=3600)
@vary_on_headers("Accept-Encoding")
@etag(lambda request: f'W/"{metadata.version("plotly")}"')
def plotly_bundle(request: HttpRequest) -> HttpResponse:
    compressed = "gzip" in request.headers.get("Accept-Encoding", "")
    return HttpResponse(
        _bundle(compressed),
        content_type="text/javascript; charset=utf-8",
        headers={"Content-Encoding": "gzip"} if compressed else {},
    )
