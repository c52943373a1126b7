import polars as pl
import pytest

from rotorwatch.readers.language.work import component_of, records_failure, records_repair
from rotorwatch.readers.modes import attach_modes
from rotorwatch.readers.tables import read
from rotorwatch.schema.tables import STATUS_LOG
from tests.readers.files import parse, refusal, series, stamps, utc, warned, write

GREENBYTE = (
    "# Turbine: T01\n# Time zone: UTC\nTimestamp start,Timestamp end,Duration,Status,Code,Message,"
    "Comment,Service contract category,IEC category\n"
)


def modes(folder, log, periods=6):
    write(folder, series("power", [100] * periods))
    write(folder, log, "T01_log.csv")
    return read(folder).scada["mode"].to_list()


def interval(start, end, status, message, category=""):
    end = end if end == "-" else f"2023-06-15 {end}"
    return f"2023-06-15 {start},{end},-,{status},0710,{message},,,{category}\n"


def test_intervals_cover_the_periods_they_touch_and_the_first_mode_wins(tmp_path):
    log = GREENBYTE + (
        interval("00:05:00", "00:40:00", "Curtailment", "Power limited by the grid operator")
        + interval("00:19:59", "00:20:01", "Stop", "Pitch error") * 2
    )
    expected = ["curtailed", "failure", "failure", "curtailed", None, None]
    assert modes(tmp_path, log) == expected


def test_a_missing_end_does_not_mask_the_rest_of_history(tmp_path):
    log = GREENBYTE + interval("00:12:00", "-", "Stop", "Converter fault")
    assert modes(tmp_path, log) == [None, "failure", None, None, None, None]


@pytest.mark.parametrize(
    ("status", "message", "category", "mode"),
    [
        ("Warning", "Gear oil temperature error", "", None),
        ("Informational", "System OK", "Full Performance", None),
        ("Communication", "Data communication failure", "", None),
        ("Stop", "Manual stop - on site", "Scheduled Maintenance", "manual_stop"),
        ("Stop", "Key switch", "Scheduled Maintenance", "service"),
        ("Stop", "Wind < start wind", "Out of Environmental Specification", "ready"),
        ("Stop", "Max. wind speed", "Out of Environmental Specification", "high_wind_shutdown"),
        ("Stop", "Grid loss", "", "grid_outage"),
        ("Stop", "Icing (anemometer)", "", "ice"),
        ("Stop", "Frequency converter not ready", "Forced outage", "failure"),
        ("Stop", "High temp. gen. bearing 1", "", "failure"),
        ("Stop", "Cable autounwind", "Technical Standby", "setup"),
    ],
)
def test_status_and_message_decide_the_mode_not_the_code(tmp_path, status, message, category, mode):
    frame, _ = parse(
        tmp_path, GREENBYTE + interval("00:00:03", "01:00:00", status, message, category)
    )
    assert frame.select("code", "mode").row(0) == ("0710", mode)


@pytest.mark.parametrize(
    ("header", "duration"),
    [("Duration", "211:08:29"), ("Duration", "8 days 19:08:29"), ("Duration (s)", "760109")],
)
def test_a_duration_gives_the_end(tmp_path, header, duration):
    frame, _ = parse(tmp_path, f"Start,{header},Code,Status\n2023-06-01 00:00,{duration},7,Stop\n")
    assert frame["end"][0] == utc("2023-06-09 19:08:29")


@pytest.mark.parametrize(("duration", "end"), [("2 days", "03 00:00"), ("1 hour", "01 01:00")])
def test_a_duration_s_own_unit_outranks_its_column_s(tmp_path, duration, end):
    log = f"Start,Duration (min),Code,Status\n2023-06-01 00:00,{duration},7,Stop\n"
    assert parse(tmp_path, log)[0]["end"][0] == utc(f"2023-06-{end}")


def test_states_last_until_the_next_row(tmp_path):
    log = (
        "Time,Main Status,Sub Status,Full Status,Status Text\n"
        "14.06.2023 22:00:05,0,0,0 : 0,Turbine in operation\n"
        "15.06.2023 00:15:00,62,7,62 : 7,Feeding fault : Diff. P-set/P-actual\n"
        "15.06.2023 00:30:00,2,1,2 : 1,Lack of wind : Wind speed to low\n"
        "15.06.2023 00:40:00,0,0,0 : 0,Turbine in operation\n"
    )
    expected = ["production", "failure", "failure", "ready", "production", "production"]
    assert modes(tmp_path, log) == expected


def test_alarms_with_no_end_are_instants(tmp_path):
    log = "Time,Code,Message\n2023-06-15 00:10:07,12,Emergency stop\n2023-06-15 00:40:07,9,Fan on\n"
    assert modes(tmp_path, log) == [None, "failure", None, None, None, None]


def test_alarms_that_come_and_go_are_paired(tmp_path):
    log = (
        "Time,Alarm code,Alarm text,State\n2023-06-15 00:10:07,12,Pitch fault,Came\n"
        "2023-06-15 00:35:00,12,Pitch fault,Gone\n"
    )
    assert modes(tmp_path, log) == [None, "failure", "failure", "failure", None, None]


def test_with_no_telling_header_the_entries_tell_the_kind_of_log(tmp_path):
    log = "Turbine,Start,End,Event\nA,2023-06-15 00:00,2023-06-15 03:00,{}\n"
    assert parse(tmp_path, log.format("Curtailment"))[0]["mode"][0] == "curtailed"
    assert parse(tmp_path, log.format("Gearbox failure"))[0]["component"][0] == "gearbox"


def test_a_logs_times_take_the_zone_but_never_the_stamp(tmp_path):
    log = "Start,End,Code,Status\n2023-10-29 01:00:00,2023-10-29 04:00:00,1,Stop\n"
    frame, _ = parse(tmp_path, log, timezone="Europe/Berlin", stamp="end")
    assert frame.select("time", "end").row(0) == (utc("2023-10-28 23:00"), utc("2023-10-29 03:00"))


def entry(time, mode, state=True):
    row = {"turbine": "A", "time": utc(time), "state": state, "mode": mode}
    return pl.DataFrame([row], schema=STATUS_LOG)


def days(count, power):
    times = pl.Series(stamps(144 * count)).dt.replace_time_zone("UTC")
    return pl.DataFrame({"turbine": "A", "time": times, "power": power})


def test_a_state_log_that_breaks_off_lapses_only_where_the_turbine_produces():
    log = entry("2023-06-15 00:00", "failure")
    assert attach_modes(days(20, 500.0), log)["mode"].count() == 7 * 144
    assert attach_modes(days(20, -3.0), log)["mode"].count() == 20 * 144


def test_a_periods_mode_does_not_depend_on_later_entries():
    log = pl.concat([entry("2023-06-15 03:00", "service"), entry("2023-06-30 00:00", "production")])
    early = days(14, 500.0)
    assert attach_modes(early, log[:1]).equals(attach_modes(days(20, 500.0), log)[: early.height])


def test_a_service_report_keeps_its_codes_and_takes_the_component_from_its_words(tmp_path):
    report = (
        "WTG;Start date;End date;Work description;ZEUS;RDS-PP\n"
        'A;13.06.2023;14.06.2023;"Noise found;\nNDE bearing replaced";02-08-01;=G001 MKA11\n'
        "A;20.06.2023;;Annual service;02-08-02;\n"
        "B;21.06.2023;;Leak; oil on the gearbox\n"
    )
    frame, _ = parse(tmp_path, report, "export.csv")
    assert frame.select("component", "failure", "repair", "zeus", "rds_pp").rows()[:2] == [
        ("generator_bearing", True, True, "02-08-01", "=G001 MKA11"),
        ("", False, False, "02-08-02", ""),
    ]
    assert frame["end"].to_list() == [utc("2023-06-14"), None, None]


def test_a_fault_code_does_not_make_a_logbook_a_status_log(tmp_path):
    log = "Turbine,Date,Fault code,Component,Description\nA,2023-06-15 10:00,E1,Gearbox,Damage\n"
    assert parse(tmp_path, log)[0]["component"][0] == "gearbox"


def test_a_logbook_with_no_entries_is_no_error(tmp_path):
    frame, summary = parse(tmp_path, "Turbine,Date,Component,Description\n")
    assert frame.is_empty()
    assert warned(summary, "no entries")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("WEA;Datum;Baugruppe;Durchgeführte Arbeiten", "Getriebe;Lager getauscht"),
        ("Eolienne;Date intervention;Organe;Travaux réalisés", "Multiplicateur;Roulement remplacé"),
        ("风机编号;故障时间;故障部件;故障描述;处理措施", "齿轮箱;轴承温度高;更换轴承"),
        ("Functional Location;Date;Short text;Order type", "Gearbox bearing replaced;PM01"),
        ("Turbine;Date;Component;What we did", "Gearbox;Bearing replaced"),
    ],
)
def test_the_column_that_says_what_was_done_is_read(tmp_path, header, cells):
    frame, _ = parse(tmp_path, f"{header}\nWF1-A;2023-10-23;{cells}\n")
    assert frame.select("turbine", "component", "repair").rows() == [("WF1-A", "gearbox", True)]


def test_a_logbooks_scattered_dates_do_not_tell_their_order(tmp_path):
    log = "Turbine,Date,Description\nA,01/02/2023,Gearbox noise\nA,02/02/2023,Gearbox replaced\n"
    assert "--day-first" in refusal(tmp_path, log)


@pytest.mark.parametrize(
    ("column", "rds_pp", "words", "component"),
    [
        ("HYDRAULIC_GROUP", "", "Error in pitch regulation", "hydraulics"),
        ("", "", "High temperature in the bearing of the generator", "generator_bearing"),
        ("", "", "Gearbox bearing on the generator side", "gearbox"),
        ("", "", "Hauptlager getauscht", "main_bearing"),
        ("", "", "Yaw gear broken", "yaw"),
        ("", "", "HPU leaking", "hydraulics"),
        ("", "", "Troca do rolamento do gerador", "generator_bearing"),
        ("", "", "Switchgear tripped", ""),
        ("", "", "Blade 2 pitch motor", "pitch"),
        ("Drive train", "=MDK10", "Main bearing worn", "main_bearing"),
        ("", "=MSE10", "Fuse blown", "converter"),
    ],
)
def test_the_component_of_an_entry(column, rds_pp, words, component):
    assert component_of(column, rds_pp, words) == component


def test_only_words_that_record_a_repair_count_as_one():
    done = ["Generator replaced", "High temperature. Cooling repaired", "Lager ausgetauscht"]
    not_done = ["Gearbox damaged", "Bearing needs replacement", "Not repaired", "Oil changed"]
    assert [text for text in done + not_done if records_repair(text)] == done


@pytest.mark.parametrize(
    ("words", "repair"),
    [
        ("Gearbox replacement planned", False),
        ("Gearbox replacement scheduled next week", False),
        ("Quote for gearbox replacement", False),
        ("Generator exchange cancelled", False),
        ("Getriebetausch geplant", False),
        ("Sustitución de multiplicadora pendiente", False),
        ("建议更换齿轮箱", False),
        ("Getriebe Ölfilter getauscht", False),
        ("Cambio de aceite multiplicadora", False),
        ("Gearbox heat exchanger blocked", False),
        ("Gearbox to be inspected and replaced", False),
        ("Oil and filter changed", False),
        ("Bearing replaced and oil changed", True),
        ("Generator replaced due to earth fault", True),
        ("Bearing replaced as recommended", True),
        ("Planned gearbox replacement", True),
        ("Gearbox changeout", True),
        ("R&R xfmr cooling fan", True),
        ("Installed new gearbox", True),
        ("Cambio de multiplicadora", True),
    ],
)
def test_a_repair_that_is_only_intended_does_not_renew_the_baseline(words, repair):
    assert records_repair(words) is repair


def test_upkeep_is_no_failure_unless_something_was_wrong():
    failures = [
        "High temp gearbox, filter changed",
        "Oil change, metal particles found",
        "Inspection: pitting on HSS",
        "Bearing replaced, oil changed",
        "Stopped at 3 pm",
    ]
    upkeep = ["Oil filter changed", "GBX borescope, no damage found", "Ölwechsel", "6 month PM"]
    assert [text for text in failures + upkeep if records_failure("", "", text)] == failures


def test_planned_work_is_no_failure():
    failures = ["Gearbox noise", "Unscheduled maintenance", "Inspection found a crack"]
    planned = ["Annual service", "Inspection, no damage found", "Scheduled maintenance"]
    assert [text for text in failures + planned if records_failure("", "", text)] == failures


@pytest.mark.parametrize("state", ["03", "95", "96", "97", "98"])
def test_a_failed_part_found_on_planned_work_is_a_failure(state):
    assert records_failure("", f"02-01-{state} 02-08-02", "Annual service")


def spans(header, *rows):
    days = [f"2023-06-{15 + i}" for i in range(len(rows))]
    lines = [f"{day} 08:00,{day} 09:00,{row}\n" for day, row in zip(days, rows, strict=True)]
    return "".join([f"Start,End,{header}\n", *lines])


@pytest.mark.parametrize(
    ("log", "expected"),
    [
        (
            spans("code,stop_cat,description", "1,fault_fc,x y", "2,maintenance,x y", "3,ok,x y"),
            ["failure", "service", None],
        ),
        (
            spans("Code,Text,Lost energy", "1,Oil too hot,50", "2,Low wind,0", "3,Grid loss,9"),
            ["failure", "ready", "grid_outage"],
        ),
        (spans("Code,Reason", "1,Running", "2,Running out of oil"), ["production", "failure"]),
        (spans("Code,Text", "1,Oil too hot", "2,Low wind"), [None, "ready"]),
        (spans("Code,Text,IsFault", "1,Oil too hot,TRUE", "2,Fan on,FALSE"), ["failure", None]),
        (
            spans("Warning code,Warning text", "1,Fan fault", "2,Power limitation"),
            [None, "curtailed"],
        ),
        (
            spans("故障码,故障描述", "1,小风停机", "2,远程手动停机", "3,变桨通讯超时"),
            ["ready", "manual_stop", "failure"],
        ),
        (
            spans(
                "Status,Code,Message,Category",
                "Stop,1,Oil hot,Unscheduled Maintenance",
                "Stop,2,Trip,External stop (grid)",
            ),
            ["failure", "grid_outage"],
        ),
        (spans("Status,Code,Message", "Warning,9,P output externally reduced"), ["curtailed"]),
    ],
)
def test_categories_flags_and_the_sort_of_log_tell_the_mode(tmp_path, log, expected):
    frame, _ = parse(tmp_path, log)
    assert frame["mode"].to_list() == expected
    assert "" not in frame["code"]


def test_the_user_gives_a_code_or_a_message_its_mode(tmp_path):
    log = spans("Code,Text", "7,Fan error", "70,Pump 7 error", "8,Crane on site")
    frame, summary = parse(tmp_path, log, modes={"7": "none", "crane": "service"})
    assert frame["mode"].to_list() == [None, "failure", "service"]
    assert [(event.key, event.mode) for event in summary.events][1] == ("70", "failure")
    assert "manual_stop" in refusal(tmp_path, log, modes={"7": "broken"})


def test_entries_that_differ_only_in_their_end_are_merged_and_counted(tmp_path):
    log = "Start,End,Code,Text\n" + "".join(
        f"2023-06-15 08:00,2023-06-15 {end},4,Fault\n" for end in ("14:00", "08:01")
    )
    frame, summary = parse(tmp_path, log)
    assert (frame["end"].to_list(), summary.duplicates) == ([utc("2023-06-15 14:00")], 1)


def test_a_repair_needs_words_for_it_and_for_its_part(tmp_path):
    repairs = {
        "Gearbox inspected. Generator bearing replaced": "generator_bearing",
        "Gearbox damaged - replaced": "gearbox",
        "Converter fault. Fan swapped": "converter",
    }
    others = [
        "Oil sample from gearbox",
        "Replace nacelle door lock",
        "Nacelle light broken; replaced",
        "Gearbox checked; desk replaced",
        "Inspection after gearbox replacement",
        "Something replaced",
    ]
    rows = "".join(f"A,2023-06-15,Service/Repair,{text}\n" for text in [*repairs, *others])
    frame, _ = parse(tmp_path, f"Turbine,Date,Order type,Short text\n{rows}")
    assert dict(frame.filter("repair").select("description", "component").rows()) == repairs


def test_a_stop_from_an_outside_cause_is_no_failure():
    outside = ["Grid outage", "Curtailment", "Low wind"]
    assert [
        t for t in [*outside, "Storm damage to a blade"] if not records_failure("", "", t)
    ] == outside
