"""Write a small simulated farm in today's format, for later releases to open.

    python -m tests.store.make_farm

Run it once for each new format. The farm of a released format is never written again.
"""

import json
import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

import polars as pl

from rotorwatch import authors
from rotorwatch.farm.farm import Farm
from rotorwatch.farm.tables import alarm_row
from rotorwatch.store.schema import FORMAT
from tests.farm import sample
from tests.farm.small import LOGBOOK_HEADER

FARMS = Path(__file__).with_name("farms")
COMMENT = "Simulated fault; grease sample ordered"


def _use_the_ledger(farm: Farm, rows: pl.DataFrame) -> None:
    """Entries of every kind, some of which stand, and which leave the rows as they were."""
    day = rows.filter(sample.between(100, 101), turbine="WT03")
    farm.import_files(sample.written(day.with_columns(power=0.0), Path("wrong.csv")))
    farm.import_files(sample.written(day, Path("right.csv")))
    farm.undo_import(farm.remove_rows("WT03", sample.day(101), sample.day(102)).id)
    farm.rename_turbine("WT03", "Hill 3")
    farm.rename_turbine("Hill 3", "WT03")
    logbook = Path("logbook.csv")
    logbook.write_text(f"{LOGBOOK_HEADER}WT03,2023-03-20 10:00,Gearbox,Gearbox replaced\n")
    farm.import_files(logbook)
    farm.repair("WT03", "gearbox", "2023-03-20", undo=True)
    farm.retire_turbine("WT03")


def main() -> None:
    target = FARMS / f"format-{FORMAT}"
    rows = sample.rows().filter(sample.between(15, 106), pl.col("turbine") != "WT01")
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch), authors.acting_as("operator"):
        log = Path("status.csv")
        log.write_text(
            "Turbine,Start,End,Status,Code,Message\n"
            "WT02,2023-03-10T08:00Z,2023-03-10T12:00Z,Stop,710,Manual stop for service\n"
        )
        farm = sample.scored(rows.drop("rotor_speed"), Path("farm"), log)
        farm.repair("WT03", "gearbox", sample.day(70), note="Oil cooler replaced")
        farm.set_status(sample.bearing_alarm(farm).id, "acknowledged", COMMENT)
        farm.open_order(sample.bearing_alarm(farm).id, owner="Service", due="2023-05-01")
        farm.exclude("WT03", sample.day(80), sample.day(82), note="Fan test")
        _use_the_ledger(farm, rows.drop("rotor_speed"))
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(farm.path, target, ignore=shutil.ignore_patterns("lock", "*.spare.*"))
        expected = {
            "rows": rows.height,
            "events": 3,
            "alarms": [alarm_row(alarm) for alarm in farm.alarms()],
        }
    text = json.dumps(expected, indent=1) + "\n"
    target.with_suffix(".json").write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
