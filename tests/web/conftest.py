import threading
from contextlib import ExitStack

import pytest
from fastapi.testclient import TestClient

from rotorwatch.farm.farm import Farm
from rotorwatch.store.folder import Store
from rotorwatch.web.app import create_app
from rotorwatch.web.safety import Access
from rotorwatch.web.server import prepare, url_of
from tests.farm import sample
from tests.farm.fixtures import early, farm, tagged, whole  # noqa: F401
from tests.report.fixtures import browser, odd, page  # noqa: F401


@pytest.fixture
def empty(tmp_path) -> Farm:
    new = sample.new_farm(tmp_path / "empty")
    with Store(new.path).lock():
        Store(new.path).create()
    return new


@pytest.fixture
def connect():
    """Makes a client that calls a farm's application directly, with no socket."""
    with ExitStack() as stack:
        yield lambda served, access=None: stack.enter_context(
            TestClient(create_app(served, access or Access()), base_url="http://127.0.0.1:8000")
        )


@pytest.fixture
def serve():
    """Serves a farm on a free loopback port, and gives the address."""
    started = []

    def start(served, token=None):
        server, listener = prepare(served, "127.0.0.1", 0, token)
        address = url_of(listener)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        started.append((server, thread))
        return address

    yield start
    for server, thread in started:
        server.should_exit = True
        thread.join(30)
