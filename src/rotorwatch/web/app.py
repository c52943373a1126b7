"""The web application: its routes, its guard, and what becomes of errors."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from http import HTTPStatus
from typing import Annotated, Any

from fastapi import APIRouter, FastAPI, Form, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, RedirectResponse, Response
from starlette.exceptions import HTTPException

from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.farm import Farm
from rotorwatch.store.folder import Busy, Store
from rotorwatch.version import __version__
from rotorwatch.web import (
    alarm_page,
    api,
    maintenance,
    pages,
    records,
    schemas,
    upload_api,
    upload_pages,
)
from rotorwatch.web.rendering import assets, html
from rotorwatch.web.runs import Runner
from rotorwatch.web.safety import Access, Guard, cookie_name
from rotorwatch.web.site import Site, SiteArgument
from rotorwatch.web.uploads import Uploads

_DESCRIPTION = """\
Every list is paged by `limit` and `offset`. The header `X-Total-Count` gives its whole length, and
`Link` the next page. An error is `{"detail": "what is wrong"}`. Times are ISO 8601 UTC.
A server with a token needs the header `Authorization: Bearer TOKEN`.
"""
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}

_ROUTED = (pages, alarm_page, upload_pages, api, upload_api, records, maintenance)

_entrance = APIRouter(include_in_schema=False)


def create_app(farm: Farm, access: Access) -> FastAPI:
    """The dashboard and the API of a farm that exists."""
    store = Store(farm.path)
    uploads, limits = Uploads(store), store.settings().limits

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        uploads.clear()

    app = FastAPI(
        title="rotorwatch",
        version=__version__,
        description=_DESCRIPTION,
        docs_url=None,  # these two pages load their scripts from the network
        redoc_url=None,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
        responses={"4XX": {"model": schemas.Problem, "description": "What is wrong"}},
    )
    app.state.site = Site(farm, store, access, uploads, Runner(farm, uploads))
    for router in (_entrance, *(module.router for module in _ROUTED)):
        app.include_router(router)
    for error in (RotorwatchError, HTTPException, RequestValidationError, Exception):
        app.add_exception_handler(error, _explain)
    app.add_middleware(Guard, access, int(limits.api_body_mb * 1e6), int(limits.file_gb * 1e9))
    return app


@_entrance.get("/assets/{name}")
def asset(name: str) -> FileResponse:
    if name not in assets():
        raise HTTPException(404, "There is no such file.")
    path = assets()[name]
    # The types are given here because the registry of a Windows machine may hold wrong ones.
    forever = {"Cache-Control": "max-age=31536000, immutable"}
    return FileResponse(path, media_type=_TYPES.get(path.suffix), headers=forever)


@_entrance.get("/login")
def login_page(site: SiteArgument) -> Response:
    return html(None, "login.html", wrong=False) if site.access.token else RedirectResponse("/")


@_entrance.post("/login")
def login(site: SiteArgument, request: Request, token: Annotated[str, Form()] = "") -> Response:
    if not site.access.accepts(token.strip()):
        return html(None, "login.html", code=401, wrong=True)
    response = RedirectResponse("/", 303)
    name, secure = cookie_name(request), request.url.scheme == "https"
    response.set_cookie(name, site.access.session, 30 * 86_400, httponly=True, secure=secure)
    return response


def _explain(request: Request, error: Exception) -> Response:
    """One message: as a page for a person, and as JSON for a program."""
    headers = None
    if isinstance(error, HTTPException):
        code, message, headers = error.status_code, error.detail, error.headers
    elif isinstance(error, RequestValidationError):
        code, message = 422, " ".join(map(_invalid, error.errors()[:10]))
    elif isinstance(error, RotorwatchError):
        code, message = 409 if isinstance(error, Busy) else 400, str(error)
    else:
        code, message = 500, "rotorwatch itself failed. The server's terminal has the details."
    message = message.encode(errors="replace").decode()
    if request.url.path.startswith("/api/") or "text/html" not in request.headers.get("accept", ""):
        return JSONResponse({"detail": message}, code, headers)
    title = HTTPStatus(code).phrase.capitalize() if code in (404, 500) else "That did not work"
    return html(request.app.state.site, "error.html", code=code, title=title, message=message)


def _invalid(problem: dict[str, Any]) -> str:
    place = ".".join(map(str, problem["loc"][1:] or problem["loc"]))
    return f"'{place}': {problem['msg'].removeprefix('Value error, ')}."
