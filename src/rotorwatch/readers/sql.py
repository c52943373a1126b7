"""Read a query's result from a historian, in chunks, through SQLAlchemy."""

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import polars as pl

from rotorwatch.errors import RotorwatchError, import_extra
from rotorwatch.readers.files.limits import check_width
from rotorwatch.readers.files.sheet import SAMPLE_ROWS, Sheet, fields_of, keyed, series_of
from rotorwatch.readers.instructions import instructed
from rotorwatch.readers.pipeline import interpret
from rotorwatch.readers.results import Refusal, Table
from rotorwatch.schema.settings import Limits, Reading

CHUNK_CELLS = 1_000_000

_CONNECT_SECONDS = 15


def query_table(
    url: str,
    query: str,
    options: Reading | None = None,
    limits: Limits | None = None,
    rated_power_kw: Mapping[str, float] | None = None,
    earlier_names: Mapping[str, Collection[str]] | None = None,
) -> Table:
    """A query's result, read as a file with the same columns would be.

    Nothing is committed to the database. Neither the table's name nor any message holds the
    password.
    """
    told = instructed(options, limits, rated_power_kw, earlier_names)
    address = _address(url)
    server = address.host or ""
    name = f"{address.get_backend_name()}://{server}/{address.database or ''}"
    running = _chunks(address, name, query, told.limits)
    names, first = next(running)
    started = [chain([(names, first)], running)]

    def batches(_: Collection[str]) -> Iterator[pl.DataFrame]:
        chunks = started.pop() if started else _chunks(address, name, query, told.limits)
        return (frame for _, frame in chunks)

    sheet = Sheet(name, fields_of(names), first.head(SAMPLE_ROWS), batches, {"format": "SQL"})
    if first.is_empty():
        raise sheet.refuse("the query returned no rows. Check its conditions.")
    table = interpret(sheet, told)
    if isinstance(table, Refusal):
        raise RotorwatchError(table.message)
    return table


def _address(url: str) -> Any:
    sqlalchemy = import_extra("sqlalchemy", "sql")
    try:
        address = sqlalchemy.make_url(re.sub("^postgres:", "postgresql:", url))
    except (sqlalchemy.exc.ArgumentError, ValueError):
        address = None
    # An "@" in a password that is not escaped leaves the rest of it in the host's name.
    if address is None or (address.host and "@" in f"{address.host}{address.database}"):
        raise RotorwatchError(
            "The database address cannot be read. Write it as postgresql://user:password@host/"
            "database, with any @ in the password as %40."
        )
    file = address.database or ""
    if (
        address.get_backend_name() == "sqlite"
        and not file.startswith("file:")
        and not Path(file).is_file()
    ):
        raise RotorwatchError(f"{file}: there is no such database file. Check the path.")
    if address.drivername in ("postgresql", "postgresql+psycopg", "postgresql+psycopg2"):
        address = address.set(query={"connect_timeout": str(_CONNECT_SECONDS), **address.query})
    return address


def _chunks(
    address: Any, name: str, query: str, limits: Limits
) -> Iterator[tuple[list[str], pl.DataFrame]]:
    """The column names with each chunk of rows; the first chunk may be empty."""
    sqlalchemy = import_extra("sqlalchemy", "sql")
    try:
        engine = sqlalchemy.create_engine(address, poolclass=sqlalchemy.NullPool)
        with engine.connect() as connection:
            if engine.name == "sqlite":
                connection.exec_driver_sql("PRAGMA query_only = ON")
            # With no parameters, ":" and "%" in the query are plain text.
            connection.execution_options(
                stream_results=True, no_parameters=True, postgresql_readonly=True
            )
            result = connection.exec_driver_sql(query)
            names = list(map(str, result.keys()))
            check_width(name, len(names), limits)
            line, size = 1, max(CHUNK_CELLS // max(len(names), 1), 1)
            while (rows := result.fetchmany(size)) or line == 1:
                columns = zip(*rows, strict=True) if rows else [()] * len(names)
                frame = pl.DataFrame({str(i): series_of(cells) for i, cells in enumerate(columns)})
                yield names, keyed(frame, line)
                line += max(len(rows), 1)
    except ImportError as error:
        raise RotorwatchError(
            f"{name}: the database's driver is not installed ({error}). Install it with pip; for "
            'PostgreSQL: pip install "psycopg[binary]"'
        ) from None
    except sqlalchemy.exc.SQLAlchemyError as error:
        cause = " ".join(str(getattr(error, "orig", None) or error).split())[:300]
        for secret in filter(
            None, [address.password, *address.normalized_query.get("password", ())]
        ):
            cause = cause.replace(secret, "***")
        raise RotorwatchError(f"{name}: {cause}. Check the address and the query.") from None
