"""Write a small simulated farm in today's format, for later releases to open.

    python -m tests.store.make_farm

Run it once for each new format. The farm of a released format is never written again.
"""

import json
import shutil
import tempfile
from pathlib import Path

import polars as pl

from rotorwatch.farm.cells import alarm_row
from rotorwatch.store.schema import FORMAT
from tests.farm import sample

FARMS = Path(__file__).with_name("farms")
COMMENT = "Simulated fault; grease sample ordered"


def main() -> None:
    target = FARMS / f"format-{FORMAT}"
    rows = sample.rows().filter(sample.between(15, 106), pl.col("turbine") != "WT01")
    with tempfile.TemporaryDirectory() as scratch:
        log = Path(scratch, "status.csv")
        log.write_text(
            "Turbine,Start,End,Status,Code,Message\n"
            "WT02,2023-03-10T08:00Z,2023-03-10T12:00Z,Stop,710,Manual stop for service\n"
        )
        farm = sample.scored(rows.drop("rotor_speed"), Path(scratch, "farm"), log)
        farm.repair("WT03", "gearbox", sample.day(70), note="Oil cooler replaced")
        farm.set_status(sample.bearing_alarm(farm).id, "acknowledged", COMMENT)
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(farm.path, target, ignore=shutil.ignore_patterns("lock", "*.spare.*"))
        expected = {"rows": rows.height, "alarms": [alarm_row(alarm) for alarm in farm.alarms()]}
    text = json.dumps(expected, indent=1) + "\n"
    target.with_suffix(".json").write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
