"""Workbooks, Parquet, encodings and packings that once were misread or took the machine down."""

import bz2
import gzip
import io
import lzma
import os
import zipfile
from datetime import UTC, date, datetime, time

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from rotorwatch.errors import RotorwatchError
from rotorwatch.readers.files.limits import check_packed
from rotorwatch.schema.settings import Limits
from tests.readers.files import load, parse, refusal, utc, warned

XML = (
    '\n<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" '
    'xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet ss:Name="A"><Table>'
    "<Row><Cell><Data>Time</Data></Cell><Cell><Data>R&D</Data></Cell><Cell><Data>Power</Data></Cell>"
    '</Row><Row ss:Index="{}"><Cell><Data ss:Type="DateTime">2023-06-15T08:10:00.000</Data></Cell>'
    '<Cell ss:Index="3"><Data ss:Type="Number">512.5</Data></Cell></Row>'
    "</Table></Worksheet></Workbook>"
)


def workbook(cells, **options):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, options) as book:
        sheet = book.add_worksheet()
        for place, value in cells.items():
            style = {date: "yyyy-mm-dd", time: "hh:mm"}.get(type(value), "General")
            sheet.write(place, value, book.add_format({"num_format": style}))
    return content.getvalue()


def test_excels_2003_xml_is_read_with_its_left_out_cells(tmp_path):
    frame, _ = parse(tmp_path, XML.format(3), "T01.xls")
    assert frame.select("time", "power").rows() == [(utc("2023-06-15 08:10"), 512.5)]
    assert "limit" in refusal(tmp_path, XML.format(2_000_000_000), "T01.xls")


def test_a_1904_workbooks_date_and_time_are_joined(tmp_path):
    cells = {
        "A1": "Date",
        "B1": "Time",
        "C1": "Power",
        "A2": date(2024, 3, 1),
        "B2": time(8, 10),
        "C2": 500,
    }
    assert parse(tmp_path, workbook(cells, date_1904=True), "T01.xlsx")[1].start == utc(
        "2024-03-01 08:10"
    )


@pytest.mark.parametrize("far", ["ZY1048576", "CV1000000"])
def test_a_far_cell_is_refused_whatever_the_tags_prefix(tmp_path, far):
    plain, prefixed = workbook({"A1": "Time", "B1": "Power", far: 1}), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(plain)) as source, zipfile.ZipFile(prefixed, "w") as target:
        for name in source.namelist():
            text = source.read(name)
            if "worksheets/" in name:
                head, body = text.replace(b"xmlns=", b"xmlns:x=").split(b"?>")
                text = head + b"?>" + body.replace(b"<", b"<x:").replace(b"<x:/", b"</x:")
            target.writestr(name, text)
    message = refusal(tmp_path, prefixed.getvalue(), "T01.xlsx")
    assert message == refusal(tmp_path, plain, "T01.xlsx")
    assert "limit" in message or "stray cell" in message


@pytest.mark.parametrize("zone", ["+05:30", "-03:45", "America/Coyhaique"])
def test_parquet_in_any_zone_keeps_its_instants(tmp_path, capfd, zone):
    instant, before = datetime(2024, 3, 1, 12, tzinfo=UTC), dict(os.environ)
    times = pa.array([instant]).cast(pa.timestamp("ns", zone))
    pq.write_table(pa.table({"time": times, "power": [500.0]}), tmp_path / "T01.parquet")
    assert load(tmp_path / "T01.parquet")[1].start == instant
    assert (capfd.readouterr().err, dict(os.environ)) == ("", before)


def test_a_stray_windows_byte_in_utf8_is_read_and_said(tmp_path):
    content = "Turbine;Date;Remarks\nA;2023-06-15;Öl heiß, L".encode() + b"\xfcfter defekt\n"
    frame, summary = parse(tmp_path, content)
    assert frame["description"][0] == "Öl heiß, Lüfter defekt"
    assert warned(summary, "--encoding")


@pytest.mark.parametrize("packing", [gzip, bz2, lzma])
def test_an_oversized_stream_is_refused_from_its_start(packing):
    packed = io.BytesIO(packing.compress(b"0" * 1_040_000) * 9000)  # 9.4 GB
    size = len(packed.getvalue())
    with pytest.raises(RotorwatchError, match="limit of 2 GB"):
        check_packed("big", packed, size, packing.open, Limits(file_gb=2))
    assert packed.tell() < size / 50
    packed.seek(0)
    check_packed("big", packed, size, packing.open, Limits(file_gb=1000))


def test_a_guessed_code_page_is_said_where_a_logs_messages_depend_on_it(tmp_path):
    content = "Time;Code;Message\n2023-06-15 08:00:09;4;Авария\n".encode("cp1251")
    assert warned(parse(tmp_path, content)[1], "--encoding")
