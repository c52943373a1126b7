"""Who may reach the dashboard: the checks that every request passes before any route sees it."""

import hashlib
import hmac
import ipaddress
import re
import socket
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rotorwatch.errors import RotorwatchError
from rotorwatch.schema.settings.reading import Limits
from rotorwatch.web import addresses
from rotorwatch.web.cross_site import is_cross_site

_UPLOADS = "/api/uploads"
_SHORTEST_TOKEN = 12
_READS = ("GET", "HEAD", "OPTIONS")
_HEADERS = {
    # Plotly sets styles inline, and makes its downloads as data and blob addresses.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Access:
    """The names the server answers to, and the token it asks for, if any.

    `user_header` is the header in which a trusted proxy names the person.
    """

    names: frozenset[str] = frozenset()
    token: str | None = field(default=None, repr=False)
    user_header: str | None = None

    def knows(self, host: str) -> bool:
        """Whether a Host header names this server.

        A foreign site can point its own name at this machine, but it cannot become an IP address.
        """
        try:
            parts = urlsplit(f"//{host}")
        except ValueError:
            return False
        name = parts.hostname or ""
        if parts.netloc != host or "@" in host:
            return False
        return is_loopback(name) or name in self.names or bool(self.token and _address(name))

    @property
    def session(self) -> str:
        """What a browser keeps once signed in, so that the token itself is in no cookie."""
        return hmac.new((self.token or "").encode(), b"session", hashlib.sha256).hexdigest()

    def accepts(self, token: str) -> bool:
        """Whether this is the token."""
        return self.token is not None and _same(token, self.token)

    def admits(self, request: Request) -> bool:
        """Whether the request needs no token, bears it, or comes from a signed-in browser."""
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        return (
            self.token is None
            or (scheme.lower() == "bearer" and self.accepts(token))
            or _same(request.cookies.get(cookie_name(request), ""), self.session)
        )


def access_for(
    host: str, token: str | None, other_names: Iterable[str] = (), user_header: str | None = None
) -> Access:
    """The access to a server that listens on `host`. Beyond loopback, it needs a token."""
    names = {name.lower() for name in other_names}
    remedy = (
        f"Set ROTORWATCH_TOKEN to a secret of at least {_SHORTEST_TOKEN} characters, such as the "
        'output of: python -c "import secrets; print(secrets.token_urlsafe())"'
    )
    if not token and not all(map(is_loopback, {host, *names})):
        where = ", ".join(sorted({host, *names}))
        raise RotorwatchError(f"Other machines could reach {where}, so it needs a token. {remedy}")
    if token and (len(token) < _SHORTEST_TOKEN or not token.isascii()):
        raise RotorwatchError(f"The token is too short, or is not ASCII. {remedy}")
    if user_header is not None and not re.fullmatch(r"[A-Za-z0-9_-]+", user_header):
        raise RotorwatchError(
            f"'{user_header}' is not the name of a header. Write it like X-Forwarded-User."
        )
    if not is_loopback(host):
        names |= {host.lower(), socket.gethostname().lower()}
    return Access(frozenset(names), token or None, user_header)


def cookie_name(request: Request) -> str:
    """A name for each port, since browsers share cookies between the servers of one machine."""
    port = request.headers.get("host", "").rpartition(":")[2]
    return f"rotorwatch-{port}" if port.isascii() and port.isdecimal() else "rotorwatch"


def wants_page(request: Request) -> bool:
    """Whether to answer a person with a page, and not a program with JSON."""
    accepted = request.headers.get("accept", "")
    return "text/html" in accepted and not addresses.is_api(request.scope["path"])


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach the host."""
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


@dataclass(frozen=True)
class Guard:
    """Middleware that refuses foreign hosts, cross-site writes, strangers and oversized bodies.

    `limits` are by a farm's prefix, and those at "" hold for any other path.
    """

    app: ASGIApp
    access: Access
    limits: Mapping[str, Limits]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        most, received = self._most_bytes(scope["path"]), 0

        async def receive_bounded() -> Message:
            # A body sent in chunks declares no length.
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > most:
                raise HTTPException(413, _too_large(most))
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        answer = self._refusal(Request(scope), most) or self.app
        return await answer(scope, receive_bounded, send_with_headers)

    def _most_bytes(self, path: str) -> int:
        root, route = addresses.split(path)
        limits = self.limits.get(root, self.limits[""])
        return int(limits.file_gb * 1e9 if route == _UPLOADS else limits.api_body_mb * 1e6)

    def _refusal(self, request: Request, most: int) -> Response | None:
        path, length = request.scope["path"], request.headers.get("content-length", "")
        if not self.access.knows(request.headers.get("host", "")):
            return _error(400, "Unknown Host header. To use this name, serve with --allow-host.")
        if request.method not in _READS and is_cross_site(request):
            advice = "If this is its own page, have the proxy pass the Host header on."
            return _error(403, f"Another site may not change this farm. {advice}")
        if path != "/login" and not path.startswith("/assets/") and not self.access.admits(request):
            if wants_page(request):
                return RedirectResponse("/login", 303)
            refusal = _error(401, "Send the token as the header 'Authorization: Bearer TOKEN'.")
            refusal.headers["WWW-Authenticate"] = "Bearer"
            return refusal
        if length.isdecimal() and int(length) > most:
            return _error(413, _too_large(most))
        return None


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(), secret.encode())


def _too_large(most: int) -> str:
    return f"The request is over {most / 1e6:,g} MB. Send less, or raise [limits] in the settings."


def _error(status: int, message: str) -> Response:
    return JSONResponse({"detail": message}, status)
