"""What a browser gets before it has signed in: the static files, and the form to do so."""

from typing import Annotated

from fastapi import APIRouter, Form, HTTPException, Request
from fastapi.responses import FileResponse, RedirectResponse, Response

from rotorwatch.web.rendering import assets, html
from rotorwatch.web.safety import Access, cookie_name

router = APIRouter(include_in_schema=False)

_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_SIGNED_IN_SECONDS = 30 * 86_400


@router.get("/assets/{name}")
def asset(name: str) -> FileResponse:
    if name not in assets():
        raise HTTPException(404, "There is no such file.")
    path = assets()[name]
    # The types are given here because the registry of a Windows machine may hold wrong ones.
    forever = {"Cache-Control": "max-age=31536000, immutable"}
    return FileResponse(path, media_type=_TYPES.get(path.suffix), headers=forever)


@router.get("/login")
def login_page(request: Request) -> Response:
    access: Access = request.app.state.access
    return html(None, "login.html", wrong=False) if access.token else RedirectResponse("/")


@router.post("/login")
def login(request: Request, token: Annotated[str, Form()] = "") -> Response:
    access: Access = request.app.state.access
    if not access.accepts(token.strip()):
        return html(None, "login.html", code=401, wrong=True)
    response = RedirectResponse("/", 303)
    name, secure = cookie_name(request), request.url.scheme == "https"
    response.set_cookie(name, access.session, _SIGNED_IN_SECONDS, httponly=True, secure=secure)
    return response
