"""Listening on an address."""

import logging
import socket
from collections.abc import Iterable

import uvicorn

from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.farm import Farm
from rotorwatch.store.folder import Store
from rotorwatch.web.app import create_app
from rotorwatch.web.rendering import compile_templates
from rotorwatch.web.safety import access_for

log = logging.getLogger(__name__)


def prepare(
    farm: Farm, host: str, port: int, token: str | None = None, names: Iterable[str] = ()
) -> tuple[uvicorn.Server, socket.socket]:
    """A server and the socket to run it on. A folder that holds no farm gets an empty one."""
    access = access_for(host, token, names)
    listener = _listen(host, port)
    try:
        store = Store(farm.path)
        if not store.exists:
            with store.lock():
                store.create()
            log.info("There was no farm in %s, so an empty one has been created.", farm.path)
        store.require()
        app = create_app(farm, access)
        compile_templates()
    except BaseException:
        listener.close()
        raise
    # No access log: a request's address is the one place where a token could be sent by mistake.
    config = uvicorn.Config(app, ws="none", log_level="warning", access_log=False)
    return uvicorn.Server(config), listener


def url_of(listener: socket.socket) -> str:
    """Where a browser on this machine finds the dashboard."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        raise RotorwatchError(
            f"Cannot listen on {host}, port {port}: {error}. Choose another --port or --host."
        ) from None
    # Connections inherit this. Without it each answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
