"""Lists of turbines, cost tables and forecasts, in the forms that people save them in."""

import pytest

from rotorwatch.errors import RotorwatchError
from rotorwatch.readers.lists.costs import cost_rows
from rotorwatch.readers.lists.forecast import forecast_winds
from rotorwatch.readers.tables import discover
from rotorwatch.schema.settings import Limits, Reading
from tests.readers.files import parse, series, utc, write

COSTS = "Component;Replacement cost;Repair cost;Inspection cost\n"


def saved(folder, text):
    """A table as it is, and under a title with other separators and encodings."""
    yield write(folder, text, "plain.csv")
    yield write(folder, f"Übersicht 2024\n\n{text}".encode("cp1252"), "titled.csv")
    yield write(folder, text.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"), "u.txt")


@pytest.mark.parametrize(
    "text",
    [
        COSTS + "gearbox;120.000;7.500;800\n",
        COSTS + "Gearbox;120000,00;7500,00;800,00\nTotal;120000,00;7500,00;800,00\n",
        COSTS + "gearbox;€ 120,000;€ 7,500;€ 800\n",
        COSTS + "gearbox;120.000,00 €;7.500,- €;800 EUR\n",
        COSTS + ";k€;EUR;€\ngearbox;120;7500;800\n",
        "Bauteil;Austausch (T€);Reparatur (T€);Inspektion (€)\nGetriebe;120;7,5;800\n",
    ],
)
def test_costs_are_read_however_they_are_written(text, tmp_path):
    for path in saved(tmp_path, text):
        assert cost_rows(path) == [("gearbox", [120_000, 7_500, 800])]


def test_costs_whose_mark_nothing_tells_are_refused(tmp_path):
    with pytest.raises(RotorwatchError, match="decimals or for thousands"):
        cost_rows(write(tmp_path, COSTS + "gearbox;120.000;7.500;1.200\n"))


@pytest.mark.parametrize(
    "text",
    [
        "Site;Name;Serial;Model;Rated power (kW);Commissioned\nMoor;Q1;88;X9;2.050;13.05.2016\n",
        "Windpark;WEA;Typ;Nennleistung [MW];Inbetriebnahme\nMoor;Q1;X9;2,05;13.05.2016\n",
        "Turbine;Wind farm;Type;Capacity;Notes\nQ1;Moor;X9;2.05 MW;Gearbox replaced once\n",
        "asset_id;site;model;rated_power\nQ1;Moor;X9;2.05\n",
    ],
)
def test_a_list_of_turbines_is_a_register(text, tmp_path):
    for [table] in map(discover, saved(tmp_path, text)):
        assert (table.kind, table.read().rows()) == ("register", [("Q1", "X9", "Moor", 2050)])


@pytest.mark.parametrize(
    ("columns", "cells", "kind"),
    [("Remarks", "Gearbox replaced", "logbook"), ("Power", "900", "scada")],
)
def test_facts_about_turbines_beside_events_or_readings_make_no_register(
    columns, cells, kind, tmp_path
):
    rows = [f"{name},Maker,X9,2000,{cells}" for name in ("Q1", "Q2")]
    path = write(tmp_path, series(f"Turbine,Manufacturer,Model,Rated power,{columns}", rows))
    assert [table.kind for table in discover(path)] == [kind]


def test_a_register_tells_its_columns(tmp_path):
    _, summary = parse(
        tmp_path, "No,Label,Size,Model\n1,Q1,2000,X9\n", columns={"Size": "rated_power"}
    )
    assert [column.target for column in summary.columns] == [None, "turbine", "rated_power", "type"]


def winds(path):
    return forecast_winds(path, Reading(), Limits())


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("wind_speed;wind_deg", "25;12"),
        ("wind_deg;wind", "30;25"),
        ("wind_speed_120m (km/h)", "90,0"),
        ("wind_speed_80m;wind_speed_120m;wind_gusts_10m", "21;25;33"),
        ("Windgeschwindigkeit;Böen", "25,0;33,5"),
        ("wind_speed", "20-25"),
        ("wind_speed", ">25"),
        ("wind", "90 km/h"),
    ],
)
def test_a_forecasts_mean_wind_is_read_in_metres_a_second(header, cells, tmp_path):
    for path in saved(tmp_path, series(header, [cells] * 3, ";", minutes=60)):
        assert winds(path)["wind_speed"].to_list() == pytest.approx([25] * 3)


@pytest.mark.parametrize("cell", ["storm", "130", "24,5", "n/a"])
def test_a_forecast_with_one_unusable_row_is_refused_by_its_line(cell, tmp_path):
    with pytest.raises(RotorwatchError, match="line 32"):
        winds(write(tmp_path, series("wind_speed", ["5"] * 30 + [cell, "5"], minutes=60)))


def test_a_forecasts_zone_is_taken_from_the_facts_above_it(tmp_path):
    facts = "latitude,longitude,timezone\n50.1,9.2,Europe/Berlin\n\n"
    path = write(tmp_path, facts + series("wind_speed", [5, 6], minutes=60))
    assert winds(path)["time"][0] == utc("2023-06-14 22:00")
