"""The name of whoever sends a request. It labels their entries, and grants nothing."""

from typing import Annotated
from urllib.parse import unquote

from fastapi import Depends, Request

from rotorwatch.authors import acting
from rotorwatch.web.site import SiteArgument

_COOKIE = "rotorwatch-name"  # set by forms.js
_HEADER = "X-User"


def _person(site: SiteArgument, request: Request) -> str:
    """The trusted proxy's word if there is one, else the sender's own. Empty if nobody says."""
    if site.access.user_header:
        return acting(_text(request.headers.get(site.access.user_header, "")))
    given = request.headers.get(_HEADER) or request.cookies.get(_COOKIE, "")
    return acting(_text(given))


def _text(value: str) -> str:
    """Headers are read as Latin-1, but most senders write UTF-8, raw or percent-encoded."""
    try:
        return unquote(value.encode("latin-1").decode())
    except UnicodeError:
        return value


PersonArgument = Annotated[str, Depends(_person)]
