"""Tables on their way into a farm: under their turbines' present names, staged, and summed up."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

import polars as pl

from rotorwatch import progress
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.doubts import doubts
from rotorwatch.farm.foreign import is_foreign, left_out
from rotorwatch.farm.results import Imported, ImportedTable, TakenRepair
from rotorwatch.phrases import command, some
from rotorwatch.readers.odd_turbines import odd_turbines
from rotorwatch.readers.results import Refusal, Table
from rotorwatch.store import parts
from rotorwatch.store.data import events, turbines
from rotorwatch.store.database import Connection
from rotorwatch.store.folder import Store
from rotorwatch.store.imports import ledger, partitions, sources
from rotorwatch.store.imports.layers import Effect
from rotorwatch.store.imports.staging import Stage
from rotorwatch.store.results import pipeline_states

_SERIES = {"scada": parts.SCADA, "status_log": parts.STATUS, "logbook": partitions.LOGBOOK}


class _BadTable(Exception):
    """A fault in what is read, as opposed to one in the farm, which stops the whole import."""


class _Foreign(Exception):
    """A table seems to have nothing to do with the farm."""


class Intake:
    """`read` are the tables that are staged whole, and `refusals` those of which nothing is.

    `registered` is what lists of turbines add to the register.
    """

    def __init__(self, store: Store, stage: Stage) -> None:
        self.stage = stage
        self.read: list[Table] = []
        self.refusals: list[Refusal] = []
        self._store = store
        self._limit = store.settings().limits.turbines
        self.registered: dict[str, dict[str, object]] = {}
        self._signals = {name: set(h.signals) for name, h in turbines.holdings(store).items()}
        self._old_names = ledger.old_names(store)
        self._mappings = sources.Mappings(store)
        self._repairs: set[TakenRepair] = set()

    def take(self, found: Iterable[Table | Refusal]) -> None:
        """Read each table through."""
        unfamiliar = []
        with progress.task("Importing", 0) as advance:
            for table in found:
                if isinstance(table, Refusal):
                    self.refusals.append(table)
                    continue
                if not self._try(table, wary=True):
                    unfamiliar.append(table)
                advance()
            # Only now is it known which turbines the farm has. If none, anything may be the first.
            wary = bool(self._signals)
            for table in unfamiliar:
                if not self._try(table, wary):
                    self.refusals.append(left_out(table))

    def _try(self, table: Table, wary: bool) -> bool:
        """Stage or refuse a table. If `wary`, one that is foreign to the farm gives False."""
        try:
            with self.stage.all_or_nothing():
                self._take(table, wary)
        except _Foreign:
            return False
        except _BadTable as fault:
            self.refusals.append(Refusal(table.name, str(fault), file=table.file))
        else:
            self.read.append(table)
        return True

    def result(self) -> Imported:
        """What the import comes to. Ask before it is committed."""
        staged = self.stage.finish()
        totals: dict[str, Effect] = defaultdict(Effect)
        for partition, each in staged.items():
            totals[partition.series] += each.effect
        scada = totals[parts.SCADA]
        within_tables = sum(table.summary.conflicts for table in self.read)
        known = events.repairs(self._store) if self._repairs else []
        repairs = self._repairs - {
            TakenRepair(each.turbine, each.component, each.time, each.description) for each in known
        }
        return Imported(
            tables=self.tables(),
            added=scada.added,
            changed=scada.changed,
            duplicates=sum(table.summary.duplicates for table in self.read),
            conflicts=scada.overwritten + scada.repeated + within_tables,
            status_entries=totals[parts.STATUS].added,
            logbook_entries=totals[partitions.LOGBOOK].added,
            skipped=tuple(refusal.message for refusal in self.refusals if refusal.skipped),
            refused=tuple(refusal.message for refusal in self.refusals if not refusal.skipped),
            warnings=doubts(self._store, staged),
            repairs=tuple(
                sorted(repairs, key=lambda r: (r.turbine, r.time, r.component, r.description))
            ),
        )

    def tables(self) -> tuple[ImportedTable, ...]:
        return tuple(map(self._summary, self.read))

    def warnings(self, table: Table) -> list[str]:
        """A table's warnings in this farm, where another table may have brought the power."""
        own = self._turbines(table) if table.kind == "scada" else ()
        return [*table.summary.warnings, *odd_turbines(own, self._signals)]

    def newcomers(self) -> set[str]:
        """The tables' names for turbines of which the farm has no data yet."""
        held = turbines.holdings(self._store)
        named = {name for table in self.read for name in table.summary.turbines}
        return {name for name in named if self._old_names.get(name, name) not in held}

    def memo(self) -> ledger.Memo:
        """What the ledger must know of the tables."""
        named = {name for table in self.read for name in table.summary.turbines}
        return ledger.Memo(
            scada=any(table.kind == "scada" and table.summary.rows for table in self.read),
            tables=sorted(set(map(_likeness, self.read))),
            old_names=sorted(named.intersection(self._old_names)),
        )

    def record_mappings(self, connection: Connection) -> None:
        scada = (table for table in self.read if table.kind == "scada")
        self._mappings.record(connection, [pair for table in scada for pair in _named(table)])

    def warn_of_misfits(self) -> None:
        """Once committed, point out entries of unknown turbines, and rows far from all others."""
        held = turbines.holdings(self._store)
        for table in self.read:
            summary, names = table.summary, self._turbines(table)
            if held and (strangers := [name for name in names if name not in held]):
                summary.warn(
                    f"there is no SCADA data for {some(strangers)}. These entries are kept, and "
                    "apply once data comes under exactly the same name. If the farm has the "
                    "turbine under another, join them with: "
                    + command("turbines rename OLD NEW", self._store.path)
                )
            records = [held[name] for name in names if name in held and table.kind == "scada"]
            for time in filter(None, (summary.start, summary.end)):
                if records and not any(record.first <= time <= record.last for record in records):
                    summary.warn(
                        f"a few rows dated {time:%Y-%m-%d} lie far from all the others, as after a "
                        "clock fault. They are stored, but not scored unless more data joins them."
                    )

    def _take(self, table: Table, wary: bool) -> None:
        if table.kind == "register":
            for listed in list(self._chunks(table)):
                self._register(listed, table)
            return
        names, repairs, of_parts = set(self._signals), set[TakenRepair](), False
        for chunk in self._chunks(table):
            if table.kind == "logbook":
                repairs.update(_repairs_in(chunk))
                of_parts |= (chunk["component"] != "").any()
            else:
                together = self._within_limit(table, names, chunk)
            if table.kind == "scada":
                names = together
                if corrected := [c.source for c in table.summary.columns if c.how == "setting"]:
                    self.stage.misnamed |= self._mappings.abandoned(corrected, _named(table))
            self.stage.add(_SERIES[table.kind], chunk)
        if wary and not of_parts and is_foreign(table, self._turbines(table), self._signals):
            raise _Foreign
        for name, signals in table.summary.signals.items():
            self._signals.setdefault(self._old_names.get(name, name), set()).update(signals)
        self._repairs |= repairs

    def _register(self, listed: pl.DataFrame, table: Table) -> None:
        """Fill the blanks in the register. What it says already may be a person's correction."""
        settings, differing = self._store.settings(), set()
        for row in listed.iter_rows(named=True):
            name = row.pop("turbine")
            for key, value in row.items():
                present = getattr(settings.entry(name), key)
                if value and present and present != value:
                    differing.add(name)
                elif value:
                    self.registered.setdefault(name, {})[key] = value
        if differing:
            table.summary.warn(
                f"The register says otherwise of {some(sorted(differing))}, and keeps that. To "
                "change it, edit [turbines] in the settings."
            )

    def _within_limit(self, table: Table, names: set[str], chunk: pl.DataFrame) -> set[str]:
        """The farm's turbines with the chunk's among them."""
        together = names.union(chunk["turbine"].unique())
        if len(together) > max(self._limit, len(names)):
            raise _BadTable(
                f"{table.name} would bring the farm to {len(together):,} turbines or more, and the "
                f"limit is {self._limit:,}. Check which column is taken for the turbine with "
                "'rotorwatch inspect', or raise 'turbines' under [limits] in the settings."
            )
        return together

    def _chunks(self, table: Table) -> Iterator[pl.DataFrame]:
        present = pl.col("turbine").replace(self._old_names)
        try:
            for chunk in table.chunks():
                if chunk.height:
                    yield chunk.with_columns(present) if self._old_names else chunk
        except RotorwatchError as error:
            raise _BadTable(error) from error

    def _turbines(self, table: Table) -> tuple[str, ...]:
        return tuple(sorted({self._old_names.get(name, name) for name in table.summary.turbines}))

    def _summary(self, table: Table) -> ImportedTable:
        summary = table.summary
        guesses = [f"'{c.source}' as {c.target}" for c in summary.columns if c.how == "guess"]
        guessed = f"guessed {', '.join(guesses)}; correct a wrong guess with --map"
        return ImportedTable(
            table.name,
            table.kind,
            summary.rows,
            self._turbines(table),
            summary.start,
            summary.end,
            tuple(map(str, summary.set_aside)),
            (*self.warnings(table), *([guessed] if guesses else [])),
        )


def _named(table: Table) -> list[tuple[str, str]]:
    return [(column.source, column.target) for column in table.summary.columns if column.target]


def _likeness(table: Table) -> str:
    """A checksum that is the same when a file comes again, from whichever folder."""
    found = table.summary
    name = Path(table.name).name
    return pipeline_states.fingerprint(
        name, found.rows, found.turbines, found.start, found.end, _named(table)
    )


def _repairs_in(logbook: pl.DataFrame) -> Iterator[TakenRepair]:
    rows = logbook.filter(pl.col("repair") & (pl.col("component") != "")).select(
        "turbine", "component", pl.coalesce("end", "time"), pl.col("description").fill_null("")
    )
    return (TakenRepair(*row) for row in rows.iter_rows())
