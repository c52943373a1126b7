"""The command line. Each command imports the heavy libraries itself, so that it starts quickly."""

from rotorwatch.cli.app import main

__all__ = ["main"]
