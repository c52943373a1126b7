import gzip
import io
import struct
import zipfile

import polars as pl
import pytest
import xlsxwriter

from rotorwatch.readers.results import Refusal, Table
from rotorwatch.readers.tables import discover
from tests.readers.files import load, parse, refusal, series, write
from tests.readers.forms import write_workbook
from tests.readers.fuzz import fuzz

GOOD = series("power,wind_speed", [f"{100 + i},7.5" for i in range(40)])


def with_line(number, line):
    lines = GOOD.splitlines()
    lines[number - 1] = line
    return "\n".join(lines)


def zipped(content, name="T01.csv"):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return out.getvalue()


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("2023-06-15 00:50:00,10", "wrong length"),
        ("2023-06-15 00:50:00,10,5,7.5", "wrong length"),
        ('2023-06-15 00:50:00,"10', "wrong length"),
        ("2023-06-31 00:50:00,105,7.5", "time"),
        (",105,7.5", "time"),
        ("time,power,wind_speed", "header"),
        ("Total,4000,", "totals"),
        ("# logger restarted", "comment"),
    ],
)
def test_a_broken_row_is_counted_with_its_line_and_harms_no_other(tmp_path, line, reason):
    frame, summary = parse(tmp_path, with_line(7, line))
    [entry] = summary.set_aside
    assert frame["power"].to_list() == [100 + i for i in range(40) if i != 5]
    assert (entry.count, entry.examples[0][:7]) == (1, "line 7:")
    assert reason in entry.reason


def test_broken_rows_keep_their_line_numbers_in_a_large_file(tmp_path, monkeypatch):
    monkeypatch.setattr("rotorwatch.readers.files.delimited.BLOCK_BYTES", 600)
    monkeypatch.setattr("rotorwatch.readers.files.delimited._PIECE_BYTES", 100)
    frame, summary = parse(tmp_path, with_line(33, "2023-06-15 05:10:00,13"))
    assert frame["power"].to_list() == [100 + i for i in range(40) if i != 31]
    assert summary.set_aside[0].examples[0].startswith("line 33:")


def test_very_long_titles_and_names_do_not_stall_the_reader(tmp_path):
    content = "#" * 300_000 + "\n" + series("power," + "a-1 " * 100_000, ["1,2"])
    assert parse(tmp_path, content)[0].height == 1


def test_line_ends_may_be_mixed(tmp_path):
    content = GOOD.replace("\n", "\r", 3).replace("\n", "\r\n", 9)
    assert parse(tmp_path, content)[0].height == 40


def test_two_stray_quotes_do_not_swallow_the_rows_between(tmp_path):
    content = GOOD.replace(",105,", ',"105,').replace(",120,7.5", ',120,7.5"')
    assert parse(tmp_path, content)[0].height >= 38


@pytest.mark.parametrize("cell", ["1O5", "12abc", "0x10", "1.2.3"])
def test_a_stray_cell_is_emptied_and_shown(tmp_path, cell):
    frame, summary = parse(tmp_path, with_line(7, f"2023-06-15 00:50:00,{cell},7.5"))
    assert frame.row(5)[2:] == (None, 7.5)
    assert summary.set_aside[0].examples == [f"line 7: '{cell}'"]


def test_a_mapped_column_that_will_not_parse_is_an_error(tmp_path):
    message = refusal(tmp_path, GOOD.replace("7.5", "breezy"))
    assert "T01.csv, line 2: 'breezy' in column 'wind_speed'" in message


def test_many_broken_rows_make_a_bad_file(tmp_path):
    assert "line 8: a time that cannot be read" in refusal(
        tmp_path, GOOD.replace(" 01:", " x").replace(" 02:", " y")
    )


def test_two_turbines_with_no_column_for_them_are_not_merged(tmp_path):
    other = series("power,wind_speed", [f"{300 + i},9.5" for i in range(40)])
    assert "no turbine column" in refusal(tmp_path, GOOD + other)


def test_a_second_header_in_another_order_is_refused(tmp_path):
    assert "second header" in refusal(tmp_path, with_line(20, "time,wind_speed,power"))


def test_a_mark_that_may_be_for_thousands_or_decimals_is_asked_for(tmp_path):
    content = series("power", ["987", "1,234"], separator=";")
    assert "line 3" in refusal(tmp_path, content)
    assert "--decimal" in refusal(tmp_path, content)
    assert parse(tmp_path, content, decimal=".")[0]["power"][1] == 1234
    assert parse(tmp_path, content, decimal=",")[0]["power"][1] == 1.234


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n\r\n", "empty"),
        ("time,power\n", "no usable rows"),
        ("power,wind\n1,2\n", "--map COLUMN=time"),
        ("2023-06-15 00:00,1,2\n2023-06-15 00:10,1,2\n", "no header"),
        (bytes(range(256)) * 9, "not a table"),
        ("<html><body>Please log in, again</body></html>", "not a table"),
        (gzip.compress(GOOD.encode())[:-20], "damaged"),
        (zipped(GOOD)[:-30], "damaged"),
        (b"PAR1 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0 and no more", "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, content, cause):
    message = refusal(tmp_path, content)
    assert "T01.csv" in message
    assert cause in message


@pytest.mark.parametrize(
    ("content", "limit", "low", "enough"),
    [
        (GOOD, "file_gb", 1e-6, 1e-5),
        (gzip.compress(GOOD.encode()), "file_gb", 1e-6, 1e-5),
        (zipped(GOOD), "file_gb", 1e-6, 1e-5),
        (GOOD, "columns", 2, 3),
        (GOOD, "line_mb", 2.5e-5, 4e-5),
        (zipped(zipped(zipped(GOOD), "b.zip"), "a.zip"), "zip_depth", 2, 3),
        (series("turbine,power", ["A,1", "B,1", "C,1"]), "turbines", 2, 3),
    ],
    ids=range(7),
)
def test_each_limit_refuses_and_can_be_raised(tmp_path, content, limit, low, enough):
    assert limit in refusal(tmp_path, content, limits={limit: low})
    assert parse(tmp_path, content, limits={limit: enough})[0].height


def test_a_workbook_with_one_far_cell_is_refused_before_it_fills_the_memory(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "time")
        sheet.write(1_048_575, 4000, 1)
    [found] = discover(tmp_path / "far.xlsx")
    assert "file_gb" in found.message


def test_an_xls_file_whose_sectors_form_a_loop_is_refused(tmp_path):
    out = io.BytesIO()
    write_workbook(out, {"Data": [["time", "power"], ["2023-06-15 00:00", 5]]}, "xls")
    chain = struct.pack("<3I", 1, 2, 3)
    assert chain in out.getvalue()
    assert "damaged" in refusal(
        tmp_path, out.getvalue().replace(chain, struct.pack("<3I", 1, 2, 0))
    )


def test_a_bad_file_does_not_stop_those_after_it(tmp_path):
    write(tmp_path, "", "a.csv")
    write(tmp_path, GOOD, "b.csv")
    found = list(discover([tmp_path / "missing.csv", tmp_path]))
    assert [type(item) for item in found] == [Refusal, Refusal, Table]


def test_parquet_columns_of_any_type_do_no_harm(tmp_path):
    frame = pl.read_csv(GOOD.encode(), try_parse_dates=True).with_columns(
        turbine=pl.lit("A").cast(pl.Categorical),
        power=pl.col("power").cast(pl.Decimal(8, 2)),
        listed=pl.concat_list("wind_speed"),
        blob=pl.lit(b"\xff"),
        nothing=None,
        yes=True,
    )
    frame.write_parquet(tmp_path / "odd.parquet")
    assert load(tmp_path / "odd.parquet")[0].select("turbine", "power").row(0) == ("A", 100)


def test_damaged_files_give_only_clear_refusals(tmp_path):
    assert fuzz(tmp_path, seed=0, cases=120) == []
