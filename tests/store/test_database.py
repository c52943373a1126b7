import errno
import os
import re
import shutil
import sqlite3
from functools import partial
from pathlib import Path

import pytest

import rotorwatch
from rotorwatch import files
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.farm import Farm
from tests.farm import sample
from tests.operations.builders import imported, plant, steady
from tests.store.make_farm import FARMS


@pytest.fixture
def old(tmp_path):
    return Farm.open(shutil.copytree(FARMS / "format-1", tmp_path / "farm"))


def test_a_commit_is_forced_to_the_disk_with_the_journal_s_deletion(old):
    with old._store.db.write() as connection:
        assert connection.execute("PRAGMA journal_mode").fetchone() == ("delete",)
        assert connection.execute("PRAGMA synchronous").fetchone() == (3,)  # EXTRA


def test_no_statement_needs_more_than_sqlite_3_34():
    """These came with 3.35 and later, by SQLite's release notes."""
    newer = re.compile(
        r"ON CONFLICT\W+DO UPDATE|\bRETURNING\b|DROP COLUMN|->>|\) STRICT|unixepoch\("
    )
    source = Path(rotorwatch.__file__).parent
    found = [*source.glob("store/**/*.py"), *source.glob("store/**/*.sql")]
    assert [path.name for path in found if newer.search(path.read_text(encoding="utf-8"))] == []


@pytest.mark.skipif(os.name == "nt", reason="Python for Windows brings its own SQLite")
def test_the_spare_copy_works_where_sqlite_cannot_serialize(old, monkeypatch):
    class Older(sqlite3.Connection):
        serialize = property()  # reading it raises AttributeError

    monkeypatch.setattr(sqlite3, "connect", partial(sqlite3.connect, factory=Older))
    alarm = old.comment(old.alarms()[0].id, "crew booked")
    database = old.path / "farm.sqlite"
    database.write_bytes(database.read_bytes().replace(b"crew booked", b"crew cooked"))
    with pytest.raises(RotorwatchError, match="differs from its spare copy"):
        old.alarms()
    old._store.db.restore()
    assert old.history(alarm.id)[-1].text == "crew booked"


def test_a_comment_that_is_stored_is_not_asked_for_again_on_a_full_disk(old, monkeypatch, caplog):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(files, "_rename", full)
    alarm = old.comment(old.alarms()[0].id, "crew booked")
    assert old.history(alarm.id)[-1].text == "crew booked"
    assert "The entry is stored" in caplog.text
    assert "again" not in caplog.text


def test_an_older_farm_on_a_read_only_medium_can_be_read(old, monkeypatch):
    connect, before = sqlite3.connect, sample.contents(old.path)

    def read_only(path, *rest, **options):
        mode = "ro" if old.path in path.parents else "rw"
        return connect(f"{path.as_uri()}?mode={mode}", *rest, uri=True, **options)

    monkeypatch.setattr(sqlite3, "connect", read_only)
    assert len(old.status()) == 2
    with pytest.raises(RotorwatchError, match="permissions"):
        old.comment(old.alarms()[0].id, "crew booked")
    assert sample.contents(old.path) == before


def test_a_migration_that_another_process_has_just_done_is_no_error(old):
    old._store.db.upgrade()
    old._store.db._migrate(old._store.db.path, 1)
    assert old.alarms()


def test_an_older_database_in_its_place_loses_neither_rows_nor_comments(tmp_path):
    farm = imported(steady("A"), tmp_path / "farm")
    alarm, database = plant(farm, "A"), farm.path / "farm.sqlite"
    older = database.read_bytes()
    farm.import_files(sample.written(steady("B"), tmp_path / "b.parquet"))
    farm.comment(alarm, "crew booked")
    database.write_bytes(older)
    farm.import_files(sample.written(steady("C"), tmp_path / "c.parquet"))
    assert farm.scada()["turbine"].unique().sort().to_list() == ["A", "B", "C"]
    assert farm.history(alarm)[-1].text == "crew booked"
