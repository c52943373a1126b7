"""`serve`."""

import os
from contextlib import suppress
from typing import Annotated

import typer

from rotorwatch.cli import terminal
from rotorwatch.cli.options import FarmOption, open_farm


def serve(
    farm: FarmOption = None,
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
) -> None:
    """Open the dashboard and the JSON API."""
    from rotorwatch.web.server import prepare, url_of

    token = os.environ.get("ROTORWATCH_TOKEN", "").strip()
    server, listener = prepare(open_farm(farm), host, port, token, allow_host or ())
    terminal.tell(f"The dashboard is at {url_of(listener)} (Ctrl-C stops it)")
    with listener, suppress(KeyboardInterrupt):
        server.run([listener])
