"""A real finding reads the same wherever it is shown."""

import csv
import io
import json

from rotorwatch import Detector
from rotorwatch.alarms.advice import instructions
from rotorwatch.notify.channel import Channel
from tests.cli.conftest import rotorwatch  # noqa: F401
from tests.farm import sample
from tests.farm.story import SETTINGS
from tests.report.reading import text_of


def test_every_output_words_the_same_finding(rotorwatch, connect, monkeypatch, tmp_path):  # noqa: F811
    sent = []
    monkeypatch.setattr(Channel, "send", lambda _, message: sent.append(message) or True)
    farm = sample.new_farm(tmp_path / "farm", SETTINGS)
    line = farm.run(sample.written(sample.rows(), tmp_path / "rows.parquet")).status[0]
    found, client = line.components[0], connect(farm)
    assert (line.turbine, found.component) == ("WT02", "generator_bearing")
    assert found.alarm.likely_cause == farm.diagnose(found.alarm.id).cause == "friction"
    fields = {"advice": found.advice, "action": found.action, "running": found.running}
    fields |= {"due": found.due.isoformat(), "reason": found.reason}

    in_memory = Detector(units=20).watch(sample.rows()).status[0]
    assert (instructions(in_memory), in_memory.reason) == (instructions(found), found.reason)
    as_data = [
        json.loads(rotorwatch("status", "--farm", farm.path, "--format", "json").out),
        csv.DictReader(
            io.StringIO(rotorwatch("status", "--farm", farm.path, "--format", "csv").out)
        ),
        client.get("/api/turbines").json(),
        client.get("/api/turbines").json()[0]["components"],
    ]
    for rows in as_data:
        assert fields.items() <= next(iter(rows)).items()

    (job,) = (job for visit in farm.plan().visits for job in visit.jobs)
    assert (job.deadline, job.alarm, job.severity) == (
        found.due,
        found.alarm.id,
        found.alarm.current,
    )
    assert found.reason in job.description
    order = farm.open_order(found.alarm.id, owner="Crew", due=found.due)
    farm.print_order(order.id, tmp_path / "order.html")
    in_words = [
        rotorwatch("status", "--farm", farm.path).out,
        rotorwatch("alarms", "show", found.alarm.id, "--farm", farm.path).out,
        " ".join(line.text for message in sent for line in message.lines),
        text_of((farm.path / "report.html").read_text(encoding="utf-8")),
        text_of((tmp_path / "order.html").read_text(encoding="utf-8")),
        *(text_of(client.get(path).text) for path in ("/", "/turbine?name=WT02")),
        text_of(client.get(f"/alarms/{found.alarm.id}").text),
    ]
    for text in (" ".join(text.split()).lower() for text in in_words):
        assert instructions(found).lower() in text
        assert found.reason.lower() in text
