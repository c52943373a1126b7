"""Telling a write by the dashboard's own pages from one that another site makes a browser send."""

from urllib.parse import urlsplit

from starlette.requests import Request

from rotorwatch.web.addresses import is_api

_USUAL_PORTS = {"http": 80, "https": 443}


def is_cross_site(request: Request) -> bool:
    """Browsers say where a request comes from. A script says nothing, and is no other site."""
    headers = request.headers
    if headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        return True
    if not (source := headers.get("origin") or headers.get("referer")):
        return False
    try:
        page, server = urlsplit(source), urlsplit(f"//{headers['host']}")
        page_port, server_port = page.port, server.port
    except ValueError:
        return True
    if page.hostname != server.hostname:
        return True
    usual = _USUAL_PORTS.get(page.scheme)
    if (page_port or usual) == (server_port or usual):
        return False
    # A proxy may have dropped the port from Host, or the page is another server's on this machine.
    return server_port is not None or not _harmless_from_another_port(request)


def _harmless_from_another_port(request: Request) -> bool:
    """Whether no other server's page could have sent the request, or it can change nothing.

    A browser lets a page send JSON, or a header of its own, only to its own origin: any other is
    first asked for leave (CORS), which this server never gives.
    """
    headers = request.headers
    return (
        headers.get("sec-fetch-site") == "same-origin"
        or headers.get("content-type") == "application/json"
        or "x-requested-with" in headers
        or not is_api(request.scope["path"])  # a page's own form; every change is the API's
    )
