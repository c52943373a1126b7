"""Listening on an address."""

import logging
import socket
from collections.abc import Iterable

import uvicorn

from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.api.folder import create
from rotorwatch.farm.farm import Farm
from rotorwatch.farm.queries import Store
from rotorwatch.farm.sites.farms import Farms
from rotorwatch.web.app import create_app, create_joint_app
from rotorwatch.web.rendering import compile_templates
from rotorwatch.web.safety import access_for

log = logging.getLogger(__name__)


def prepare(
    served: Farm | Farms,
    host: str,
    port: int,
    token: str | None = None,
    names: Iterable[str] = (),
    user_header: str | None = None,
) -> tuple[uvicorn.Server, socket.socket]:
    """A server and the socket to run it on."""
    access = access_for(host, token, names, user_header)
    listener = _listen(host, port)
    try:
        if isinstance(served, Farms):
            for name, problem in served.alarms(standing=True).problems.items():
                log.warning("%s is left out until it can be read: %s", name, problem)
            app = create_joint_app(served, access)
        else:
            _create_if_missing(Store(served.path))
            app = create_app(served, access)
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


def _create_if_missing(store: Store) -> None:
    """For a lone farm only. Among several, a missing one is likelier a drive that is not there."""
    store.settings()
    if create(store):
        log.info("There was no farm in %s, so an empty one has been created.", store.path)
    store.require()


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
