"""How well the readers know a signal: by its data alone, and by its name alone."""

import argparse
import random
import tempfile
import tomllib
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from benchmarks.common import Row, data_folder, show
from rotorwatch.readers.instructions import Instructions
from rotorwatch.readers.layout.signals import meaning_of
from rotorwatch.readers.profile import recognise
from rotorwatch.readers.tables import discover
from rotorwatch.schema.glossary import describe, stem_of
from rotorwatch.schema.settings import Limits, Reading

FARMS = ("edp/signals", "la-haute-borne/signals", "la-haute-borne/all-columns", "twelve-turbines")
DRIVERS = ("power", "wind_speed", "ambient_temperature", "rotor_speed", "generator_speed")
SHAPED = (*DRIVERS, "pitch_angle")

# Columns that measure the same thing as the one that the names choose.
ALSO = {
    "Ws1_avg": "wind_speed",
    "Ws2_avg": "wind_speed",
    "DCs_avg": "generator_speed",
    "WROTPitchAngleAvg": "pitch_angle",
}


def months(farm: str) -> Iterator[tuple[pl.DataFrame, dict[str, str | None]]]:
    """Each calendar month with a week of rows a turbine, and the signal of each column."""
    files = sorted(data_folder(farm).glob("*.parquet"))
    [table] = discover(files[0])
    truth = {column.source: column.signal for column in table.survey().columns}
    rows = pl.concat(map(pl.read_parquet, files), how="diagonal_relaxed")
    time = next(name for name, signal in truth.items() if signal == "time")
    for _, month in rows.group_by(pl.col(time).dt.truncate("1mo").alias("m"), maintain_order=True):
        if month.height >= 7 * 144 * len(files):
            yield month, truth | ALSO


def read_blind(rows: pl.DataFrame, truth: dict[str, str | None], seed: int) -> Counter[str]:
    """Shuffle the columns, name them c1, c2 and so on, and count what is found."""
    order = random.Random(seed).sample(rows.columns, rows.width)
    sources = {f"c{number}": name for number, name in enumerate(order, 1)}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "export.csv")
        rows.select(**sources).write_csv(path)
        [table] = discover(path)
        summary = table.survey()
    found: Counter[str] = Counter()
    for column in summary.columns:
        if column.signal and column.signal not in ("time", "turbine"):
            doubted = any(f"'{column.source}' or" in warning for warning in summary.warnings)
            right = truth[sources[column.source]] == column.signal
            found[column.signal if right else "wrong, said" if doubted else "wrong, silent"] += 1
    return found


def anonymous() -> Iterator[Row]:
    """Months in which each signal is found with no names: of a farm, and of its first turbine."""
    for farm in FARMS:
        totals = {"all": Counter[str](), "one": Counter[str]()}
        for seed, (rows, truth) in enumerate(months(farm)):
            turbine = pl.col(next(name for name, signal in truth.items() if signal == "turbine"))
            for which, part in (("all", rows), ("one", rows.filter(turbine == turbine.first()))):
                totals[which] += read_blind(part, truth, seed) + Counter(months=1)
        for which, found in totals.items():
            keys = ("months", *SHAPED, "wrong, said", "wrong, silent")
            yield {"farm": farm, "turbines": which} | {key: found[key] for key in keys}


def verdicts() -> Iterator[tuple[bool, str, str, str | None, str]]:
    """For each name: whether it is set aside, the name, its label, its signal and the verdict."""
    table = tomllib.loads(Path(__file__).with_name("column_names.toml").read_text("utf-8"))
    for labels in table.values():
        header = tuple(name for names in labels.values() for name in names)
        told = Instructions(Reading(), Limits(), recognise(header))
        for label, names in labels.items():
            for name in names:
                meaning = meaning_of([name], "", told, set())
                signal = meaning.target if meaning.is_signal else None
                aside = zlib.crc32(name.encode()) % 3 == 0
                yield aside, name, label, signal, _verdict(label, signal)


def _verdict(label: str, signal: str | None) -> str:
    """A part's temperature that is watched under no component counts as unknown."""
    if signal is None:
        return "right" if label == "none" else "unknown"
    found = describe(signal)
    read = (found.component or "temperature") if found.kind == "temperature" else stem_of(signal)
    if read == label:
        return "right"
    return "unknown" if read == "temperature" and label not in ("none", *DRIVERS) else "wrong"


def names() -> Iterator[Row]:
    """Vendors' column names, read with no data. The vocabulary is never tuned on the third."""
    found = list(verdicts())
    for aside, title in ((False, "tuned on"), (True, "set aside")):
        counts = Counter(verdict for held, *_, verdict in found if held == aside)
        shares = {
            key: f"{counts[key] / counts.total():.1%}" for key in ("right", "unknown", "wrong")
        }
        yield {"names": title, "count": counts.total(), **shares}


def misses() -> Iterator[Row]:
    """The names to tune on that are not read right."""
    for aside, name, label, signal, verdict in verdicts():
        if not aside and verdict != "right":
            yield {"name": name, "label": label, "read as": signal, "verdict": verdict}


TABLES = {table.__name__: table for table in (anonymous, names, misses)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(TABLES))
    for name in parser.parse_args().tables or ("anonymous", "names"):
        show(TABLES[name].__doc__, TABLES[name]())
