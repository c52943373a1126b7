import os
import uuid

import pytest
import sqlalchemy

from rotorwatch.cli import main
from rotorwatch.errors import RotorwatchError
from rotorwatch.readers.sql import query_table
from tests.readers.files import stamps, utc


@pytest.fixture(params=["sqlite", "postgresql"])
def historian(request, tmp_path):
    """A database's address, and the name of a table of 50 rows in it."""
    url, kind = f"sqlite:///{tmp_path / 'historian.db'}", "text"
    if request.param == "postgresql":
        url, kind = os.environ.get("ROTORWATCH_TEST_POSTGRES"), "timestamptz"
        if not url:
            pytest.skip("set ROTORWATCH_TEST_POSTGRES to a server's URL, as .ci/postgres.sh does")
    table = f"scada_{uuid.uuid4().hex}"
    engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
    rows = [
        f"('{time}+02:00', 'WT1', {i}.5, {'NULL' if i < 20 else 50})"
        for i, time in enumerate(stamps(50))
    ]
    with engine.begin() as connection:
        connection.exec_driver_sql(
            f"CREATE TABLE {table} (ts {kind}, wtg text, active_power numeric, gear_oil_temp int)"
        )
        connection.exec_driver_sql(f"INSERT INTO {table} VALUES {', '.join(rows)}")
    yield url, table
    with engine.begin() as connection:
        connection.exec_driver_sql(f"DROP TABLE {table}")


def test_a_query_is_read_in_chunks_like_a_file(historian, monkeypatch):
    url, name = historian
    monkeypatch.setattr("rotorwatch.readers.sql.CHUNK_CELLS", 40)
    table = query_table(
        url, f"SELECT * FROM {name} WHERE wtg LIKE 'W%' AND ':x' <> '' ORDER BY ts;"
    )
    assert [chunk.height for chunk in table.chunks()] == [10] * 5
    frame = table.read()
    assert frame.row(0) == ("WT1", utc("2023-06-14 22:00"), 0.5, None)
    assert frame["gearbox_oil_temperature"].sum() == 30 * 50


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * FROM no_such",
        "DELETE FROM {}",
        "SELECT * FROM {} WHERE 1 = 0",
        "SELECT wtg FROM {}",
    ],
)
def test_a_bad_query_is_refused_and_changes_nothing(historian, query):
    url, name = historian
    with pytest.raises(RotorwatchError):
        query_table(url, query.format(name))
    assert query_table(url, f"SELECT * FROM {name}").read().height == 50


@pytest.mark.parametrize("historian", ["postgresql"], indirect=True)
def test_no_password_is_stored_or_shown(historian, tmp_path, capsys):
    url, name = historian
    address = sqlalchemy.make_url(url)
    wrong = address.set(password="not-the-one").render_as_string(hide_password=False)
    for given, code in ((url, 0), (wrong, 2)):
        with pytest.raises(SystemExit) as ended:
            main(["import", "--farm", str(tmp_path), "--sql", given, "--query", f"TABLE {name}"])
        assert ended.value.code == code
    shown = "".join(capsys.readouterr())
    assert "50 SCADA rows" in shown
    stored = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    for password in (address.password, "not-the-one"):
        assert password not in shown
        assert password.encode() not in stored


@pytest.mark.parametrize(
    "url", ["hunter2", "nosuch://me:hunter2@/db", "postgresql://me:a@hunter2@/db"]
)
def test_an_address_that_cannot_be_read_is_not_echoed(url):
    with pytest.raises(RotorwatchError) as raised:
        query_table(url, "SELECT 1")
    assert "hunter2" not in str(raised.value)


def test_a_mistyped_sqlite_path_creates_no_file(tmp_path):
    with pytest.raises(RotorwatchError, match="no such database"):
        query_table(f"sqlite:///{tmp_path / 'typo.db'}", "SELECT 1")
    assert not list(tmp_path.iterdir())
