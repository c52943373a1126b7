"""What becomes of an error in a route."""

from http import HTTPStatus
from typing import Any

from fastapi import Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from starlette.exceptions import HTTPException

from rotorwatch.errors import Busy, RotorwatchError
from rotorwatch.web.rendering import html
from rotorwatch.web.runs import OWN_FAULT
from rotorwatch.web.safety import wants_page

EXPLAINED = (RotorwatchError, HTTPException, RequestValidationError, Exception)


def explain(request: Request, error: Exception) -> Response:
    """One message: as a page for a person, and as JSON for a program."""
    headers = None
    if isinstance(error, HTTPException):
        code, message, headers = error.status_code, error.detail, error.headers
    elif isinstance(error, RequestValidationError):
        code, message = 422, " ".join(map(_invalid, error.errors()[:10]))
    elif isinstance(error, RotorwatchError):
        code, message = 409 if isinstance(error, Busy) else 400, str(error)
    else:
        code, message = 500, OWN_FAULT
    message = message.encode(errors="replace").decode()
    if not wants_page(request):
        return JSONResponse({"detail": message}, code, headers)
    title = HTTPStatus(code).phrase.capitalize() if code in (404, 500) else "That did not work"
    return html(request.app.state.site, "error.html", code=code, title=title, message=message)


def _invalid(problem: dict[str, Any]) -> str:
    place = ".".join(map(str, problem["loc"][1:] or problem["loc"]))
    return f"'{place}': {problem['msg'].removeprefix('Value error, ')}."
