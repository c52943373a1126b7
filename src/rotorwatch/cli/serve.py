"""`serve`."""

import os
from contextlib import suppress
from typing import Annotated

import typer

from rotorwatch.cli import terminal
from rotorwatch.cli.sites import FarmsOption, open_farms


def serve(
    farm: FarmsOption = None,
    host: Annotated[
        str,
        typer.Option(
            metavar="ADDRESS",
            help="The address to listen on. Any but loopback needs a token in ROTORWATCH_TOKEN.",
        ),
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="NUMBER", help="0 takes any free port.")
    ] = 8000,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Another name that browsers use. May be repeated."),
    ] = None,
    user_header: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The header in which a trusted proxy names the person, such as X-Forwarded-User.",
        ),
    ] = None,
) -> None:
    """Open the dashboard and the JSON API."""
    from rotorwatch.web.server import prepare, url_of

    token = os.environ.get("ROTORWATCH_TOKEN", "").strip()
    server, listener = prepare(open_farms(farm), host, port, token, allow_host or (), user_header)
    terminal.tell(f"The dashboard is at {url_of(listener)} (Ctrl-C stops it)")
    with listener, suppress(KeyboardInterrupt):
        server.run([listener])
