import polars as pl
import pytest
from polars.testing import assert_frame_equal

from rotorwatch.alarms.records import NOT_CURED, STILL_HOT
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.farm import Farm
from rotorwatch.store import parts
from rotorwatch.store.results import pipeline_states
from tests.farm import sample
from tests.farm.sample import bearing_alarm, between, day, rows, written
from tests.farm.small import LOGBOOK_HEADER, bring, bring_text, exported, hours

NAIVE = "turbine,time,power\nA,2023-01-05 12:10,1\nA,2023-01-05 12:20,2\n"
STATUS_HEADER = "Turbine,Start,End,Status,Code,Message\n"


def test_undoing_another_turbine_s_file_brings_back_the_values_and_the_alarm(farm, whole):
    alarm = farm.set_status(bearing_alarm(farm).id, "acknowledged", "crew booked")
    wrong = rows().filter(between(40, 130), turbine="WT01").with_columns(turbine=pl.lit("WT02"))
    number = bring(farm, wrong).id
    farm.train()
    farm.score()
    assert bearing_alarm(farm) != alarm
    farm.undo_import(number)
    assert_frame_equal(exported(farm), exported(whole))
    assert bearing_alarm(farm) == alarm
    assert farm.history(alarm.id)[0].text == "crew booked"


def test_undoing_the_latest_days_takes_their_alarms_away(early):
    before = early.status(), early.alarms()
    number = bring(early, rows().filter(between(85, 130))).id
    early.score()
    assert bearing_alarm(early)
    early.undo_import(number)
    assert [(s.turbine, s.advice, s.data_until) for s in early.status()] == [
        (s.turbine, s.advice, s.data_until) for s in before[0]
    ]
    assert early.alarms() == before[1]


def test_a_turbine_without_data_leaves_nothing_but_what_people_entered(farm):
    alarm = farm.comment(bearing_alarm(farm).id, "seen")
    farm.remove_rows("WT02")
    assert "WT02" not in {status.turbine for status in farm.status()}
    assert "WT02" not in {part.turbine for part in parts.everything(farm._store)}
    assert pipeline_states.load(farm._store, turbine="WT02") == []
    assert "WT02" not in farm._store.settings().turbines
    assert bearing_alarm(farm).cleared is not None
    farm.undo_import(farm.imports()[-1].id)
    assert (bearing_alarm(farm).id, bearing_alarm(farm).cleared) == (alarm.id, None)


def test_the_report_no_longer_shows_what_was_undone(new):
    bring(new, hours("Kept", 0, 1))
    bring(new, hours("Ghost", 0, 1))
    assert "Ghost" in new.report().read_text(encoding="utf-8")
    for number, name in ((2, "Ghost"), (1, "Kept")):
        new.undo_import(number)
        assert name not in (new.path / "report.html").read_text(encoding="utf-8")


def test_values_that_one_import_s_files_disagree_on_do_not_count_as_overwritten(new, tmp_path):
    files = [written(hours("A", 0, 1, oil), tmp_path / f"{oil}.csv") for oil in (50, 60)]
    assert new.import_files(files).imported.conflicts == 144
    assert new.imports()[0].overwritten == 0


def test_a_name_that_is_no_text_gets_a_message(new):
    bring(new, hours("A", 0, 1))
    with pytest.raises(RotorwatchError, match="not valid text"):
        new.remove_rows("\udcff")


def test_the_ledger_says_who_imported_what_and_how(new, monkeypatch):
    monkeypatch.setattr("getpass.getuser", lambda: "shift-a")
    bring(new, hours("A", 0, 2))
    bring(new, hours("A", 1, 3, oil=70), stamp="start")
    new.undo_import(2, by="shift-b")
    first, second = new.imports()
    assert (first.id, first.by, first.added, first.undone) == (1, "shift-a", 288, None)
    assert (second.added, second.changed, second.turbines) == (144, 144, ("A",))
    assert second.overwritten == 2 * 144  # the oil, and the power, whose pattern has shifted
    assert (second.options, second.undone_by) == ({"stamp": "start"}, "shift-b")
    for number, message in ((2, "undone already"), (3, "no import '3'"), ("x", "no import 'x'")):
        with pytest.raises(RotorwatchError, match=message):
            new.undo_import(number)


def test_rows_that_a_later_import_brought_too_stay(new):
    bring(new, hours("A", 0, 4))
    assert bring(new, hours("A", 0, 2)).added == 0
    assert new.undo_import(1).gone == 288
    assert_frame_equal(exported(new), hours("A", 0, 2), check_column_order=False)


def test_only_what_was_displaced_is_kept(new):
    def ledger_bytes():
        return sum(p.size for p in parts.listed(new._store, parts.LEDGER, ""))

    month = rows().filter(between(0, 31), turbine="WT01")
    bring(new, month.head(-144))
    bring(new, month)
    (stored,) = parts.listed(new._store, parts.SCADA, "WT01")
    assert ledger_bytes() < stored.size / 20


def test_a_file_of_a_folder_is_read_again_after_its_import_is_undone(new, tmp_path):
    folder = written(hours("A", 0, 1), tmp_path / "exports/a.csv").parent
    new.import_files(folder)
    assert new.import_files(folder).imported.id is None
    new.undo_import(1)
    assert new.import_files(folder).imported.added == 144


def test_undo_takes_back_the_time_zone_and_the_names_that_the_import_left(new):
    bring_text(new, "a.csv", NAIVE, timezone="+05:00", columns={"power": "wind_speed"})
    assert set(new.undo_import(1).settings) == {"reading.timezone", "reading.columns.power"}
    bring_text(new, "a.csv", NAIVE)
    assert exported(new).select(pl.col("time").dt.hour(), "power").row(0) == (12, 1)


def test_the_time_zone_of_the_import_that_is_first_now_is_remembered(new):
    bring_text(new, "a.csv", NAIVE, timezone="+05:00")
    bring_text(new, "a.csv", NAIVE, timezone="+01:00")
    new.undo_import(1)
    assert new._store.settings().reading.local_zone == "+01:00"
    new.undo_import(2)
    assert new._store.settings().reading.layouts == {}


def test_undoing_a_correction_brings_the_earlier_name_back(new):
    text = "turbine,time,power,Gear oil temp\nA,2023-01-05 12:10,1,50\nA,2023-01-05 12:20,2,51\n"
    bring_text(new, "a.csv", text)
    before = exported(new)
    bring_text(new, "a.csv", text, columns={"Gear oil temp": "hydraulic_oil_temperature"})
    new.undo_import(2)
    assert_frame_equal(exported(new), before)


def test_logs_are_undone_in_any_order(new):
    stop = "A,2023-01-02 08:00:00,{},Stop,7,Pitch fault\n"
    bring(new, hours("A", 0, 1))
    bring_text(new, "s1.csv", STATUS_HEADER + stop.format("2023-01-02 09:00:00"))
    bring_text(new, "s2.csv", STATUS_HEADER + stop.format("-"))
    bring_text(new, "l1.csv", LOGBOOK_HEADER + "A,2023-01-03 10:00,Gearbox,Gearbox pump damaged\n")
    new.undo_import(2)
    found = exported(new, "events").sort("time").select("source", "end")
    assert found.rows() == [("status_log", None), ("logbook", None)]
    new.undo_import(3)
    new.undo_import(4)
    assert exported(new, "events").is_empty()


def test_a_removal_takes_a_period_and_can_be_undone(new):
    bring(new, hours("A", 29, 34), hours("B", 29, 34))
    before = exported(new)
    entry = new.remove_rows("A", "2023-01-31", "2023-02-02")
    assert (entry.removed, entry.start) == (288, day(30))
    assert_frame_equal(exported(new), before.filter(~between(30, 32) | (pl.col("turbine") == "B")))
    with pytest.raises(RotorwatchError, match="no rows in that period"):
        new.remove_rows("A", "2023-01-31", "2023-02-01")
    with pytest.raises(RotorwatchError, match="not after its start"):
        new.remove_rows("A", "2023-02-03", "2023-02-03")
    new.undo_import(entry.id)
    assert_frame_equal(exported(new), before)


def test_a_damaged_part_of_the_ledger_stops_only_the_undos_that_need_it(new):
    bring(new, hours("A", 0, 1))
    bring(new, hours("A", 0, 1, oil=70))
    bring(new, hours("A", 1, 2))
    next(new.path.glob("store/ledger/*/scada_2023-01_2.*")).write_bytes(b"")
    for number in (1, 2):
        with pytest.raises(RotorwatchError, match="what import 2 displaced"):
            new.undo_import(number)
    new.undo_import(3)
    assert_frame_equal(exported(new), hours("A", 0, 1, oil=70), check_column_order=False)


@pytest.mark.parametrize("there", [[], ["notes.txt"], ["rotorwatch.toml"]])
def test_a_run_whose_files_are_all_refused_leaves_no_farm(there, tmp_path):
    folder = tmp_path / "sites/farm"
    for name in there:
        folder.mkdir(parents=True)
        (folder / name).write_text("# mine\n")
    (tmp_path / "bad.csv").write_text("turbine,power\nA,5\n")
    before = sorted(tmp_path.rglob("*"))
    with pytest.raises(RotorwatchError, match=r"bad\.csv"):
        Farm.open(folder).run(tmp_path / "bad.csv")
    assert sorted(tmp_path.rglob("*")) == before


def test_a_logbook_s_repair_is_reported_and_can_be_overruled_for_good(farm, whole):
    text = LOGBOOK_HEADER + "WT02,2023-05-05 14:30,Generator bearing,Generator bearing replaced\n"
    (taken,) = bring_text(farm, "log.csv", text).repairs
    assert (taken.turbine, taken.component) == ("WT02", "generator_bearing")
    farm.repair("WT02", "generator_bearing", "2023-05-05", undo=True, by="shift-a")
    assert bring_text(farm, "again.csv", text).repairs == ()
    farm.score()
    sample.assert_same_alarms(farm, whole)
    assert [(each.overruled, each.by) for each in farm.repairs()] == [(True, "shift-a")]
    farm.repair("WT02", "generator_bearing", taken.time)
    assert [(each.overruled, each.source) for each in farm.repairs()] == [(False, "logbook")]
    assert bearing_alarm(farm).cause in (STILL_HOT, NOT_CURED)
