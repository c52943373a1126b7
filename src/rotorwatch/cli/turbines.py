"""`turbines`."""

import typer

app = typer.Typer()
