import errno
import os
import shutil
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing, contextmanager

import pytest

from rotorwatch import files
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm import job
from rotorwatch.farm.farm import Farm
from rotorwatch.parallel import Workers
from rotorwatch.store import database
from rotorwatch.store.results import views
from tests.farm import sample
from tests.farm.sample import between, rows, written


@pytest.fixture
def everything(tmp_path):
    return written(rows(), tmp_path / "all.parquet")


@pytest.fixture
def quick_report(monkeypatch):
    monkeypatch.setattr("rotorwatch.report.writer.render_report", lambda store: b"<html></html>")


def part(farm, pattern):
    return sorted((farm.path / "store").glob(pattern))[-1]


def watch_writes(monkeypatch, action):
    """Call `action` halfway through each file, before each rename, and around each transaction."""
    write, rename, transaction = files.write, files._rename, database.Database.write

    def torn(path, content, *, durable):
        write(path, content[: len(content) // 2], durable=False)
        with files.writing_to(path):
            action(path.parent.parent.name + path.suffix)
        write(path, content, durable=False)

    @contextmanager
    def committing(self):
        with transaction(self) as connection:
            yield connection
            if connection.total_changes:
                with files.writing_to(self.path):
                    action(None)

    monkeypatch.setattr(files, "write", torn)
    monkeypatch.setattr(files, "_rename", lambda old, new: (action(new.name), rename(old, new)))
    monkeypatch.setattr(database.Database, "write", committing)
    monkeypatch.setattr(Workers, "each", lambda self, work, items: map(work, items))


@pytest.mark.parametrize("start", ["a new farm", "a trained farm"])
def test_after_a_kill_at_any_write_the_next_run_ends_with_the_same_alarms(
    start, early, whole, everything, quick_report, monkeypatch, tmp_path
):
    """A copy of the folder, taken in the middle of a write, is what a kill there leaves."""
    farm = early if start == "a trained farm" else sample.new_farm(tmp_path / "new")
    killed, kinds = [], set()

    def kill(kind):
        if kind is None or kind not in kinds:  # every transaction, and the first file of each kind
            kinds.add(kind)
            killed.append(sample.copied(farm, tmp_path / f"killed-{len(killed)}"))

    with monkeypatch.context() as patch:
        watch_writes(patch, kill)
        patch.setattr(job, "COMMIT_EVERY", 0.0 if farm is early else 60.0)
        farm.run(everything, train_until=sample.UNTIL)
    assert len(killed) >= 12
    for left in killed:
        if left._store.exists:
            left.status()
        left.run(everything, train_until=sample.UNTIL)
        sample.assert_same_alarms(left, whole)
        assert sample.contents(left.path).keys() == sample.contents(farm.path).keys()


@pytest.mark.parametrize("room", [2, 10, 15, 21])
def test_a_full_disk_gets_a_message_and_the_next_run_finishes(
    room, early, whole, everything, quick_report, monkeypatch
):
    writes = []

    def fill(kind):
        writes.append(kind)
        if len(writes) > room:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(RotorwatchError, match="Free some disk"):
        watch_writes(patch, fill)
        early.run(everything)
    assert len(early.status()) == 3
    early.run(everything)
    sample.assert_same_alarms(early, whole)


def test_a_database_that_cannot_grow_gets_a_message(farm):
    db = farm._store.db
    with pytest.raises(RotorwatchError, match="Free some disk"), db.write() as connection:
        connection.execute("PRAGMA max_page_count = 1")
        connection.execute("INSERT INTO mappings VALUES ('x', zeroblob(100000))")
    db.check()


STOPS_IN_A_TRANSACTION = """
import sys
from rotorwatch.farm.farm import Farm
from rotorwatch.farm import detecting

def stop(connection, *rest):
    connection.execute("PRAGMA cache_size = 1")  # so that pages reach the file before the commit
    connection.execute("UPDATE parts SET digest = zeroblob(9000)")
    print("writing", flush=True)
    sys.stdin.read()

detecting.reconcile = stop
Farm.open(sys.argv[1]).run(sys.argv[2])
"""


def test_a_killed_process_leaves_neither_its_lock_nor_half_a_transaction(early, whole, everything):
    command = [sys.executable, "-c", STOPS_IN_A_TRANSACTION, early.path, everything]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline().strip() == b"writing"
        process.kill()
    assert (early.path / "farm.sqlite-journal").exists()
    assert len(early.status()) == 3
    early.run()
    sample.assert_same_alarms(early, whole)


def test_a_second_run_is_refused_and_changes_nothing(early, everything, monkeypatch):
    monkeypatch.setattr("rotorwatch.store.folder._LOCK_PATIENCE", 0.01)
    before = sample.contents(early.path)
    with early._store.lock(), pytest.raises(RotorwatchError, match="Another rotorwatch run"):
        early.run(everything)
    assert sample.contents(early.path) == before


def test_reading_goes_on_while_a_run_replaces_the_files(early, everything, quick_report):
    run = threading.Thread(target=early.run, args=[everything])
    heights = {views.signals(early._store, "WT01").height}
    run.start()
    while run.is_alive():
        heights.add(views.signals(early._store, "WT01").height)
        assert views.indicators(early._store, "WT01", "fleet").height
        assert len(early.status()) == 3
    one = rows().filter(turbine="WT01")
    assert heights == {one.filter(between(0, 85)).height, one.height}


def flip(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


def flip_unseen(path):
    """As a failing disk does it, with no new modification time."""
    flip(path)
    os.utime(path, (0, 0))


def cut(path):
    path.write_bytes(path.read_bytes()[:100])


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("models/fleet/WT02*/*.safetensors", flip),
        ("models/fleet/WT02*/*.json", os.remove),
        ("evidence/fleet/WT02*/*", cut),
        ("evidence/fleet/WT02*/*", flip_unseen),
        ("indicators/fleet/WT02*/*", os.remove),
        ("tally/WT03*/*", flip),
    ],
)
def test_a_damaged_file_that_can_be_rebuilt_is_named_and_rebuilt(
    pattern, damage, early, whole, everything, quick_report, caplog
):
    path = part(early, pattern)
    damage(path)
    assert early.run(everything).problems == []
    assert str(path) in caplog.text
    sample.assert_same_alarms(early, whole)


def test_damaged_scada_data_is_named_until_it_is_imported_again(
    farm, whole, everything, quick_report, caplog, tmp_path
):
    path = part(farm, "scada/WT02*/2023-04*")
    cut(path)
    with pytest.raises(RotorwatchError, match=path.name):
        farm.export("scada", tmp_path / "out.csv")
    assert not (tmp_path / "out.csv").exists()
    (problem,) = farm.run().problems
    assert str(path) in problem
    caplog.clear()
    farm.run()
    assert "lacks WT02's SCADA data of 2023-04" in caplog.text
    caplog.clear()
    assert farm.run(everything).problems == []
    assert "lacks" not in caplog.text
    sample.assert_same_alarms(farm, whole, ids=False)


def garble(path):
    path.write_bytes(path.read_bytes().replace(b"crew booked", b"crew cooked"))


@pytest.mark.parametrize("damage", [cut, garble, os.remove, lambda path: path.write_bytes(b"")])
def test_a_damaged_database_is_restored_with_what_people_entered(damage, farm, caplog):
    alarm = farm.set_status(sample.bearing_alarm(farm).id, "acknowledged", "crew booked")
    damage(farm.path / "farm.sqlite")
    with pytest.raises(RotorwatchError, match=r"farm\.sqlite is damaged"):
        farm.status()
    farm.score()
    assert "restored" in caplog.text
    assert sample.bearing_alarm(farm) == alarm
    assert farm.history(alarm.id)[-1].text == "crew booked"


def test_without_either_database_the_data_is_left_alone_and_can_be_imported(farm, tmp_path):
    cut(farm.path / "farm.sqlite")
    (farm.path / "store/farm.spare.sqlite").unlink()
    before = sample.contents(farm.path)
    with pytest.raises(RotorwatchError, match="plain Parquet"):
        farm.run()
    assert sample.contents(farm.path) == before
    rescued = Farm.open(tmp_path / "rescued").import_files(farm.path / "store/scada")
    assert rescued.imported.added == rows().height


@pytest.mark.parametrize("where", ["database", "settings"])
def test_a_farm_from_a_newer_release_is_refused_untouched(where, farm, everything):
    if where == "settings":
        (farm.path / "rotorwatch.toml").write_text("format = 99\nnew_setting = 1\n")
        shutil.rmtree(farm.path / "store")
    else:
        with closing(sqlite3.connect(farm.path / "farm.sqlite")) as connection:
            connection.execute("PRAGMA user_version = 99")
    before = sample.contents(farm.path)
    for use in (farm.status, lambda: farm.run(everything), lambda: farm.comment("A", "text")):
        with pytest.raises(RotorwatchError, match=r"format 99.*Upgrade"):
            use()
    assert sample.contents(farm.path) == before
