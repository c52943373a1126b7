"""An unexpected error on one turbine marks it as not monitored, and the others go on."""

import logging

import polars as pl

from rotorwatch.errors import RotorwatchError

log = logging.getLogger(__name__)

UNEXPECTED = (Exception, pl.exceptions.PanicException)


def why_failed(method: str, error: BaseException, *, quietly: bool = False) -> str:
    """The reason why a turbine is not monitored. An error that a user can mend is raised again."""
    if isinstance(error, RotorwatchError):
        raise error
    if not quietly:
        log.warning("'%s' failed:", method, exc_info=error)
    return f"'{method}' failed with {type(error).__name__}: {error}".splitlines()[0]
