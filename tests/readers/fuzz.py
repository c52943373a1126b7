"""Damage good files at random, and report anything but a table or a clear refusal.

For a long run: python -m tests.readers.fuzz SECONDS [SEED]
"""

import faulthandler
import itertools
import random
import re
import sys
import tempfile
import time
import traceback
from pathlib import Path

from rotorwatch.errors import RotorwatchError
from rotorwatch.readers.results import Table
from rotorwatch.readers.tables import discover
from rotorwatch.schema.settings import Reading
from rotorwatch.schema.tables import LOGBOOK, STATUS_LOG, TIME
from tests.readers.forms import CHOICES, Form, known_frame, write_in

LOGS = (
    "Turbine;Component;Date;Remarks;ZEUS\nT1;GEARBOX;15.06.2023;Pump replaced;02-08-01\n"
    'T2;;16.06.2023;"Generator bearing\nnoise";\n',
    "# Turbine: K 1\nTimestamp start,Timestamp end,Duration,Status,Code,Message\n"
    "2023-06-15 00:00:01,2023-06-15 04:00:00,03:59:59,Stop,20,Manual stop\n"
    "2023-06-16 00:00:01,-,-,Warning,21,Hot\n",
    "Time,Main Status,Sub Status,Full Status,Status Text\n"
    "15/06/2023 10:00:03,0,0,0 : 0,Turbine in operation\n"
    "15/06/2023 11:00:03,2,1,2 : 1,Lack of wind\n",
    "Year,Month,Day,Hour,Minute,Power,Power quality,mode\n2023,6,15,0,0,5,192,service\n"
    "2023,6,15,0,5,6,0,\n2023,6,15,0,10,7,192,ready\n",
    "Date,Time,WTG,Alarm,State,Duration (s)\n2023-06-15,10:00:03,1,Fault,on,5\n"
    "2023-06-15,10:04:03,1,Fault,off,\n",
)
PIECES = (
    *(b'"', b",", b";", b"\t", b"\n", b"\r", b"\x00", b"\xff", b"\x1f", b"#", b"-", b" ", b""),
    *(b"9" * 30, b"1e999", b"1e18", b"NaN", b"0000-00-00", b"9999-12-31 23:59", b"24:00"),
    *(b"+99:99", b"line", b"^.*$"),
    *(b"time", b"Turbine", b"Value", b"Tag", b"End", b"Duration", b"Status", b"mode"),
    *(b"[kWh]", b"Quality", b"WT09", b"1,234", b"01/02/03", b"99999999:00:00", "٣风é".encode()),
)  # fmt: skip
HANG_SECONDS = 60


def sample(chance, folder):
    """A good file's bytes, and its options."""
    if chance.random() < 0.35:
        return chance.choice(LOGS).encode(), {}
    form = Form({name: chance.choice(values) for name, values in CHOICES.items()})
    frame = known_frame(form).group_by("turbine", maintain_order=True).head(chance.randint(1, 25))
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        options = write_in(form, frame, Path(scratch))
        return min(Path(scratch).iterdir()).read_bytes(), options


def damaged(chance, content):
    for _ in range(chance.choice((1, 1, 2, 3, 8))):
        at = chance.randrange(min(len(content), chance.choice((200, 10**9))) + 1)
        cells = re.split(rb"([,;\t|\n])", content)
        cell = min(2 * chance.randrange(chance.choice((8, 30))), len(cells) - 1)
        lines = content.split(b"\n")
        content = chance.choice(
            (
                content[:at] + chance.choice(PIECES) + content[at:],
                content[:at] + chance.randbytes(1) + content[at + 1 :],
                content[:at] + content[at + chance.randint(1, 40) :],
                content[:at],
                b"".join([*cells[:cell], chance.choice(PIECES), *cells[cell + 1 :]]),
                content.replace(cells[cell] or b"0", chance.choice(PIECES))[:100_000],
                b"\n".join(chance.choices(lines, k=len(lines))),
            )
        )
    return content


def check(path, options):
    """Read a file through. Raises if a frame is not tidy."""
    for table in discover([path], Reading(**options)):
        if isinstance(table, Table):
            frame = table.read()
            layout = {"logbook": LOGBOOK, "status_log": STATUS_LOG}.get(table.kind, frame.schema)
            assert frame.schema == layout
            assert frame.schema["time"] == TIME
            assert not frame["time"].has_nulls()
            assert not frame["turbine"].has_nulls()


def fuzz(folder, seed, cases=None, seconds=None):
    """The tracebacks met. Each file that gave one stays in the folder."""
    chance, began, failures = random.Random(seed), time.monotonic(), []
    for case in range(cases) if cases else itertools.count():
        if seconds and time.monotonic() - began > seconds:
            print(f"{case} files, {len(failures)} failures")
            break
        content, options = sample(chance, folder)
        path = folder / f"case-{case}.dat"
        path.write_bytes(damaged(chance, content))
        if seconds:
            faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
        try:
            check(path, options)
        except RotorwatchError as refusal:
            if path.name not in str(refusal):
                failures.append(f"{path}: the refusal does not name the file: {refusal}")
        except KeyboardInterrupt:
            raise
        except BaseException:  # A panic in a Rust library is no Exception.
            failures.append(f"{path} {options}\n{traceback.format_exc()}")
            continue
        path.unlink()
    return failures


if __name__ == "__main__":
    scratch = Path(tempfile.mkdtemp(prefix="rotorwatch-fuzz-"))
    found = fuzz(scratch, int(sys.argv[2]) if sys.argv[2:] else 1, seconds=float(sys.argv[1]))
    print(*found, sep="\n")
    sys.exit(bool(found))
