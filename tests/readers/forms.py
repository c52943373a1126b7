"""Write one known frame in any mixture of the forms that exports come in."""

import csv
import gzip
import io
import math
import zipfile
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import xlsxwriter
import xlwt

SIGNALS = ("power", "wind_speed", "ambient_temperature", "gearbox_oil_temperature")

NAMES = (
    SIGNALS,
    ("Active Power", "Wind speed", "Outside temp", "GbxOilTmp"),
    ("Wirkleistung", "Windgeschwindigkeit", "Außentemperatur", "Temp. Getriebeöl"),
    ("WTUR.W", "WMET_HorWdSpd", "WMETEnvTmp", "WTRM.GbxOilTmp"),
    ("Grd_Prod_Pwr_Avg", "Amb_WindSpeed_Avg", "Amb_Temp_Avg", "Gear_Oil_Temp_Avg"),
)
UNITS = (
    {"kW": lambda x: x, "W": lambda x: x * 1000, "MW": lambda x: x / 1000, "kWh": lambda x: x / 6},
    {"m/s": lambda x: x, "km/h": lambda x: x * 3.6},
    {"°C": lambda x: x, "K": lambda x: x + 273.15, "°F": lambda x: x * 1.8 + 32},
)
CHOICES = {
    "container": ("csv", "csv", "gzip", "zip", "xlsx", "xls", "parquet"),
    "encoding": ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "gb18030"),
    "line_end": ("\n", "\r\n", "\r"),
    "separator": (",", ";", "\t", "|"),
    "numbers": ("1234.5", "1234,5", "1,234.5", "1.234,5", "1 234,5"),
    "decoration": ("none", "quotes", "padding", "trailing", "blank rows", "formulas", "totals"),
    "above": ("nothing", "title", "comments"),
    "missing": ("", "NaN", "-", "null", "#N/A"),
    "shape": ("rows", "wide", "pairs", "files"),
    "names": NAMES,
    "units_in": ("name", "row"),
    "power_unit": tuple(UNITS[0]),
    "wind_unit": tuple(UNITS[1]),
    "temperature_unit": tuple(UNITS[2]),
    "time": (
        *("%Y-%m-%d %H:%M:%S", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%y %H.%M"),
        *("%d-%b-%Y %H:%M", "%b %d, %Y %H:%M", "%Y%m%d%H%M", "offset", "unix", "serial", "apart"),
    ),
    "zone": ("UTC", "Europe/Berlin", "America/Chicago"),
    "stamp": ("start", "end"),
    "start": ("2023-03-04 21:00", "2023-10-28 20:00", "2023-03-25 20:00", "2023-11-04 22:00"),
    "backwards": (False, True),
}


@dataclass(frozen=True)
class Form:
    """One choice from each entry of `CHOICES`."""

    choices: dict

    def __getattr__(self, name):
        if name in CHOICES:
            return self.choices[name]
        raise AttributeError(name)


def known_frame(form):
    """Two turbines over a midnight, and for some starts over a clock change, with a few gaps."""
    start = datetime.fromisoformat(form.start).replace(tzinfo=UTC)
    rows = [
        (
            turbine,
            start + timedelta(minutes=10 * i),
            round(1100 + 1105 * math.sin(i / 7 + shift), 1) + 0.02,
            None if i % 17 == 3 else round(8 + 5 * math.sin(i / 7 + shift), 2),
            round(-3 + i / 8, 2),
            round(50 + shift + i / 10, 1),
        )
        for shift, turbine in enumerate(("WT01", "WT02"))
        for i in range(66)
    ]
    return pl.DataFrame(rows, ["turbine", "time", *SIGNALS], orient="row")


def write_in(form, frame, folder):
    """Write the frame under the folder, and return the options that it cannot do without."""
    for name, rows in _tables(form, frame.reverse() if form.backwards else frame).items():
        (folder / name).write_bytes(_packed(form, rows))
    local = form.zone != "UTC" and form.time not in ("offset", "unix")
    return {"timezone": form.zone if local else None, "stamp": form.stamp}


def _time_cells(form, start):
    local = (start + timedelta(minutes=10 * (form.stamp == "end"))).astimezone(ZoneInfo(form.zone))
    if form.time == "offset":
        return [local.isoformat()]
    if form.time == "unix":
        return [str(int(local.timestamp()))]
    if form.time == "serial":
        return [(local.replace(tzinfo=None) - datetime(1899, 12, 30)) / timedelta(days=1)]
    if form.time == "apart":
        return [f"{local:%Y-%m-%d}", f"{local:%H:%M}"]
    return [local.strftime(form.time)]


def _tables(form, frame):
    """By file name, the rows of cells from the header down."""
    units = [form.power_unit, form.wind_unit, form.temperature_unit, form.temperature_unit]
    converters = [{**UNITS[0], **UNITS[1], **UNITS[2]}[unit] for unit in units]
    in_row = form.units_in == "row" and form.container != "parquet"
    names = form.names if in_row else [f"{n} [{u}]" for n, u in zip(form.names, units, strict=True)]
    times = ["Date", "Time"] if form.time == "apart" else ["Timestamp"]
    rows = [
        (
            turbine,
            at,
            [
                None if v is None else round(f(v), 6)
                for f, v in zip(converters, values, strict=True)
            ],
        )
        for turbine, at, *values in frame.rows()
    ]

    def head(keys, labels, repeats=1):
        return [keys + labels] + [[None] * len(keys) + units * repeats] * in_row

    if form.shape == "rows":
        body = [[turbine, *_time_cells(form, at), *values] for turbine, at, values in rows]
        return {"export.dat": head(["Turbine", *times], list(names)) + body}
    if form.shape == "pairs":
        body = [
            [*_time_cells(form, at), turbine, name, value, unit]
            for turbine, at, values in rows
            for name, value, unit in zip(form.names, values, units, strict=True)
        ]
        return {"export.dat": [[*times, "Asset", "Tag", "Value", "Unit"], *body]}
    turbines = frame["turbine"].unique(maintain_order=True).to_list()
    own = [[row for row in rows if row[0] == turbine] for turbine in turbines]
    if form.shape == "files":
        return {
            f"{some[0][0]}_2023-03.dat": head(times, list(names))
            + [[*_time_cells(form, at), *values] for _, at, values in some]
            for some in own
        }
    labels = [f"{turbine}_{name}" for turbine in turbines for name in names]
    body = [[*_time_cells(form, a[1]), *a[2], *b[2]] for a, b in zip(*own, strict=True)]
    return {"export.dat": head(times, labels, repeats=2) + body}


def _packed(form, rows):
    out = io.BytesIO()
    if form.container == "parquet":
        pl.DataFrame(rows[1:], rows[0], orient="row", infer_schema_length=None).write_parquet(out)
        return out.getvalue()
    above = {
        "nothing": [],
        "title": [["Wind farm export"], ["Created", "2024-01-15 08:00"], []],
        "comments": [["# Exported by the historian"], ["# Interval: 10 min, averages"], ["#"]],
    }[form.above]
    if form.decoration == "totals":
        rows = [*rows, ["Total", *[None] * (len(rows[0]) - 2), 12.5]]
    if form.container in ("xlsx", "xls"):
        write_workbook(out, {"Sheet1": above + rows}, form.container)
        return out.getvalue()
    content = _text(form, above, rows).encode(form.encoding)
    if form.container == "zip":
        with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("data.csv", content)
        return out.getvalue()
    return gzip.compress(content) if form.container == "gzip" else content


def write_workbook(target, sheets, kind="xlsx"):
    if kind == "xlsx":
        book = xlsxwriter.Workbook(target, {"default_date_format": "dd/mm/yyyy hh:mm"})
    else:
        book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_worksheet(title) if kind == "xlsx" else book.add_sheet(title)
        for y, row in enumerate(rows):
            for x, cell in enumerate(row):
                if kind == "xls" and isinstance(cell, date | time):
                    sheet.write(y, x, cell, xlwt.easyxf(num_format_str="dd/mm/yyyy hh:mm"))
                elif cell is not None:
                    sheet.write(y, x, cell)
    book.close() if kind == "xlsx" else book.save(target)


def _text(form, above, rows):
    out = io.StringIO()
    quoting = csv.QUOTE_ALL if form.decoration == "quotes" else csv.QUOTE_MINIMAL
    writer = csv.writer(
        out, delimiter=form.separator, lineterminator=form.line_end, quoting=quoting
    )
    writer.writerows(above)
    for number, row in enumerate(rows):
        cells = [_cell(form, cell, number) for cell in row]
        writer.writerow(cells + [""] * (form.decoration == "trailing"))
        if form.decoration == "blank rows" and number % 20 == 5:
            writer.writerow([""] * len(cells) if number % 40 == 5 else [])
    return out.getvalue()


def _cell(form, cell, row):
    if cell is None:
        return form.missing if row > 1 else ""
    if isinstance(cell, float):
        thousands = form.numbers[1] if len(form.numbers) > 6 and not 44_000 < cell < 46_000 else ""
        cell = f"{cell:,.8f}".rstrip("0").rstrip(".")
        cell = cell.translate({ord(","): thousands, ord("."): form.numbers[-2]})
    if form.decoration == "formulas":
        return f'="{cell}"'
    return f" {cell}  " if form.decoration == "padding" else cell
