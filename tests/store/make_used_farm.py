"""Write a simulated farm that has been in daily use, and two saved detectors, in today's format.

    python -m tests.store.make_used_farm

The farm goes on learning. It has a published method, a dismissed and a resolved alarm, an order, a
repair and sent messages. Run this once for each new format, and never again for a released one.
"""

import json
import shutil
import tempfile
from contextlib import chdir
from pathlib import Path
from unittest.mock import patch

import polars as pl

from rotorwatch import Detector, Farm, authors
from rotorwatch.farm.tables import alarm_row
from rotorwatch.notify.channel import Channel
from rotorwatch.store.schema import FORMAT
from tests.farm import sample
from tests.farm.sample import between, day
from tests.store.make_farm import FARMS

ADDRESS = "json://127.0.0.1:9/never-called"
SETTINGS = f"{sample.QUICK}[methods.mlp]\nepochs = 8\n[notifications]\nurls = ['{ADDRESS}']\n"
LAST_DAY = 120
OIL = "gearbox_oil_temperature"


def rows() -> pl.DataFrame:
    """The sample, with planted heat in two gearboxes. WT03's is repaired on day 85."""
    turbine = pl.col("turbine")
    heat = 6 * ((turbine == "WT01") & between(92, 999)) + 10 * (
        (turbine == "WT03") & between(70, 85)
    )
    frame = sample.rows().filter(between(15, 999)).drop("rotor_speed")
    return frame.with_columns(pl.col(OIL) + heat).with_columns(pl.col(pl.Float64).round(1))


def _use(farm: Farm) -> None:
    def run(first: int, last: int) -> None:
        farm.run(sample.written(rows().filter(between(first, last)), Path(f"{last}.parquet")))

    def alarm(turbine: str, component: str) -> str:
        return farm.alarms(method="fleet", turbine=turbine, component=component)[0].id

    run(15, 84)
    farm.run(method="mlp")
    order = farm.open_order(alarm("WT03", "gearbox"), owner="Service", due=day(86))
    farm.close_order(order.id, "confirmed", repair="Oil cooler cleaned", at=day(85))
    farm.set_status(alarm("WT03", "gearbox"), "resolved")
    run(84, 108)
    farm.set_status(alarm("WT01", "gearbox"), "dismissed", "Simulated: a new thermostat setting")
    farm.open_order(alarm("WT02", "generator_bearing"), owner="Service", due=day(125))
    run(108, LAST_DAY)


def main() -> None:
    target = FARMS / f"format-{FORMAT}-used"
    shutil.rmtree(target, ignore_errors=True)
    with (
        tempfile.TemporaryDirectory() as scratch,
        chdir(scratch),
        authors.acting_as("operator"),
        patch.object(Channel, "send", return_value=True),
    ):
        farm = sample.new_farm(Path("farm"), SETTINGS)
        _use(farm)
        unwanted = shutil.ignore_patterns("lock", "*.spare.*", "report.html")
        shutil.copytree(farm.path, target / "farm", ignore=unwanted)
        expected = {
            "alarms": [alarm_row(alarm) for alarm in farm.alarms()],
            "history": {
                a.id: [[e.action, e.text] for e in farm.history(a.id)] for a in farm.alarms()
            },
            "advice": {
                s.turbine: {c.component: c.advice for c in s.components} for s in farm.status()
            },
            "orders": [[order.id, order.alarm, order.finding] for order in farm.orders()],
        }
    for method, options in {"fleet": {"units": 20}, "mlp": {"epochs": 8}}.items():
        detector = Detector(method, **options).fit(rows(), until=day(65))
        detector.save(target / method)
        expected[method] = [alarm_row(alarm) for alarm in detector.score(rows()).alarms]
    text = json.dumps(expected, indent=1) + "\n"
    (target / "expected.json").write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
