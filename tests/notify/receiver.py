"""A mock notification service on loopback."""

import json
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl

from rotorwatch.store import settings_file
from rotorwatch.store.folder import Store

SECRET = "s3cret-part"


def text_of(payload):
    """The body of a message, under the name that JSON, Pushover, Mattermost or Discord gives it."""
    return payload.get("message") or payload.get("text") or payload["content"]


class Receiver(HTTPServer):
    """Keeps what it is sent, unless `refuses` says otherwise of the path and the text."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.received = []
        self.refuses = lambda path, text: False
        self._read = 0

    def url(self, path=SECRET, scheme="json"):
        return f"{scheme}://127.0.0.1:{self.server_port}/{path}"

    def subscribe(self, farm, *urls):
        store = Store(farm.path)
        listed = {"urls": list(urls or [self.url()])}
        settings_file.update(store.settings_path, ("notifications",), listed)
        return store

    def count(self, words):
        """How many messages have had the words."""
        return sum(words in text_of(payload) for payload in self.received)

    def fresh(self):
        """By title, the messages since the last call."""
        new, self._read = self.received[self._read :], len(self.received)
        by_title = {payload["title"].partition(": ")[2]: text_of(payload) for payload in new}
        assert len(by_title) == len(new)
        return by_title


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        payload = json.loads(body) if body.startswith("{") else dict(parse_qsl(body))
        refused = self.server.refuses(self.path, text_of(payload))
        if not refused:
            self.server.received.append(payload | {"path": self.path})
        self.send_response(400 if refused else 200)
        self.end_headers()

    def log_message(self, *arguments):
        pass
