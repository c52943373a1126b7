"""What a farm remembers for a layout, and which tables it lets in."""

import polars as pl
import pytest

from rotorwatch.errors import RotorwatchError
from tests.farm.small import bring_text, exported
from tests.readers.files import series, write
from tests.readers.turbine import running

HEADER = "Turbine,Power,Wind speed"
PRICES = series("Price (EUR/MWh),Volume (MWh)", ["81.5,20"] * 9, start="2023-09-01", minutes=60)
INVOICES = "Date,Invoice,Description,Amount\n2023-06-20,R1001,Coffee and milk,12.5\n"
ASSETS = "Site,Title,Model,Rated power (kW),Commissioning date\nMoor,A1,X9,2000,2015-06-15\n"


def month(number, header=HEADER, cells="A1,1.5,9"):
    return series(header, [cells] * 3, start=f"2023-0{number}-15 12:00")


def firsts(farm):
    """The time of day and the power with which each month's rows begin."""
    rows = exported(farm).unique(pl.col("time").dt.month(), keep="first", maintain_order=True)
    return rows.select(pl.col("time").dt.strftime("%H:%M"), "power").rows()


def test_corrections_hold_for_their_layout_and_for_no_other(new):
    bring_text(new, "4.csv", month(4, "Turbine,Active power,Wind", "A1,1500,9"))
    corrections = {"timezone": "Europe/Berlin", "stamp": "end", "columns": {"Power": "power [MW]"}}
    bring_text(new, "5.csv", month(5), **corrections)
    bring_text(new, "6.csv", month(6))
    bring_text(new, "7.csv", month(7, "Wind speed,Turbine,Power,Oil temp", "9,A1,1.5,50"))
    other = bring_text(new, "8.csv", month(8, "Turbine,Power (kW),Wind speed", "A1,1500,9"))
    assert firsts(new) == [("12:00", 1500), *[("09:50", 1500)] * 3, ("12:00", 1500)]
    assert "Other exports of this farm are in Europe/Berlin" in other.tables[0].warnings[0]


def test_each_turbines_own_file_has_the_same_layout(new):
    bring_text(new, "5.csv", month(5, "WT01_Power,WT01_Wind", "900,9"), timezone="+02:00")
    bring_text(new, "6.csv", month(6, "WT02_Power,WT02_Wind", "900,9"))
    assert firsts(new) == [("10:00", 900)] * 2


def test_a_new_correction_replaces_the_remembered_one_until_it_is_undone(new):
    bring_text(new, "5.csv", month(5), timezone="+02:00", columns={"Power": "power [MW]"})
    second = bring_text(new, "6.csv", month(6), timezone="UTC", columns={"power": "power [kW]"})
    bring_text(new, "7.csv", month(7))
    assert firsts(new) == [("10:00", 1500), ("12:00", 1.5), ("12:00", 1.5)]
    new.undo_import(second.id + 1)
    new.undo_import(second.id)
    bring_text(new, "7.csv", month(7))
    assert firsts(new) == [("10:00", 1500)] * 2


def test_a_unit_said_of_a_bare_name_does_not_overrule_a_stated_one(new):
    text = month(5, "Turbine,Power (kW)", "A1,1500")
    bring_text(new, "5.csv", text, columns={"Power": "power [MW]"})
    assert firsts(new) == [("12:00", 1500)]


def test_what_the_data_showed_holds_for_a_file_too_short_to_show_it(new):
    rows = running().select("time", turbine=pl.lit("A1"), c1="wind_speed", c2="power")
    bring_text(new, "long.csv", rows[:-3].write_csv())
    bring_text(new, "short.csv", rows[-3:].write_csv())
    assert exported(new)["power"].to_list() == rows["c2"].to_list()


def test_prices_and_invoices_among_the_first_exports_are_left_out(new, tmp_path):
    for name, text in {"a.csv": PRICES, "b.csv": INVOICES, "c.csv": month(5)}.items():
        write(tmp_path / "exports", text, name)
    imported = new.import_files(tmp_path / "exports").imported
    assert ([table.turbines for table in imported.tables], len(imported.skipped)) == ([("A1",)], 2)
    assert ([turbine.turbine for turbine in new.turbines()], new.events().height) == (["A1"], 0)


def test_a_foreign_table_comes_in_if_the_user_insists(new):
    bring_text(new, "5.csv", month(5))
    with pytest.raises(RotorwatchError, match="--kind scada"):
        bring_text(new, "prices.csv", PRICES)
    assert bring_text(new, "prices.csv", PRICES, kind="scada").added == 9


def test_unknown_signals_may_be_a_farms_first_and_then_a_new_turbines(new):
    bring_text(new, "WT01.csv", month(5, "x1,x2", "1,2"))
    assert bring_text(new, "WT02.csv", month(5, "x1,x2", "1,2")).added == 3


def test_a_list_of_turbines_fills_the_blanks_of_the_register_until_it_is_undone(new):
    def entries():
        return [(each.type, each.site, each.rated_power_kw) for each in new.turbines()]

    bring_text(new, "5.csv", month(5))
    listed = bring_text(new, "assets.csv", ASSETS)
    other = bring_text(new, "other.csv", ASSETS.replace("X9", "Y2"))
    assert (entries(), new.events().height) == ([("X9", "Moor", 2000)], 0)
    assert "says otherwise of A1" in other.tables[0].warnings[0]
    new.undo_import(listed.id)
    assert entries() == [("", "", None)]


def test_no_power_is_worth_a_warning_only_if_no_other_table_has_it(new):
    bring_text(new, "5.csv", month(5))
    heat = bring_text(new, "heat.csv", month(5, "Turbine,Gear oil temp", "A1,50"))
    mast = bring_text(new, "mast.csv", month(5, "Turbine,Wind speed", "M1,7"))
    assert ["no power" in str(each.tables[0].warnings) for each in (heat, mast)] == [False, True]
