import socket
import threading

import pytest

from tests.farm.fixtures import early, farm, whole  # noqa: F401
from tests.notify.receiver import Receiver


@pytest.fixture
def receiver(monkeypatch):
    """A mock service. While it is in use, no other host can be reached, even through a proxy."""
    resolve = socket.getaddrinfo

    def loopback_only(host, *more, **options):
        assert host == "127.0.0.1"
        return resolve(host, *more, **options)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)
    monkeypatch.setenv("no_proxy", "*")
    with Receiver() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
