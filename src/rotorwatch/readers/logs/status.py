"""Read a status log: how long each entry lasts, and the mode that it tells."""

import re
from collections.abc import Iterator

import polars as pl

from rotorwatch.readers.files.sheet import Sheet
from rotorwatch.readers.instructions import Instructions
from rotorwatch.readers.language.wording import mode_in, says_stop
from rotorwatch.readers.layout.columns import Layout
from rotorwatch.readers.logs.entries import entries_of, finished
from rotorwatch.readers.profile import Log
from rotorwatch.readers.results import Summary
from rotorwatch.readers.rows.reading import Rows
from rotorwatch.signals.modes import NORMAL_MODES, Mode
from rotorwatch.signals.tables import STATUS_LOG

_NO_STOP = r"(?i)^(?:info\w*|warn\w*|communication|message|notice|hinweis|meldung|aviso)$"
_CAME = r"(?i)^(?:on|set|came|come|raised?|active|activated|start|begin|gekommen|kommt)$"
_WENT = r"(?i)^(?:off|reset|gone|went|clear(?:ed)?|inactive|deactivated|end|gegangen|geht)$"


def read_status_log(
    sheet: Sheet, layout: Layout, told: Instructions, summary: Summary
) -> Iterator[pl.DataFrame]:
    """The log's entries, as one frame, each with the mode that it tells."""
    entries = entries_of(Rows(sheet, layout, told, summary))
    if entries is None:
        yield STATUS_LOG.to_frame()
        return
    spans = bool(layout.times.end or layout.first("duration"))
    if not spans and entries["status"].str.contains(f"{_CAME}|{_WENT}").all():
        entries, spans = _paired(entries), True
    status = pl.when(pl.col("status") == "").then("mode").otherwise("status")
    entries = entries.with_columns(status=status, ended=pl.col("end").is_not_null())
    keys = ["code", "status", "message", "category", "ended"]
    distinct = entries.select(keys).unique()
    modes = [_mode(*entry, spans=spans, log=told.profile.log) for entry in distinct.rows()]
    distinct = distinct.with_columns(
        mode=pl.Series([m and m.value for m in modes], dtype=pl.String)
    )
    frame = entries.drop("mode").join(distinct, on=keys, how="left", maintain_order="left")
    # A log of states also says when the turbine is back to normal; a log of alarms does not.
    states = not spans and (told.profile.log.states or Mode.PRODUCTION in modes)
    states = states and told.profile.log.states is not False
    summary.detected["entries"] = "intervals" if spans else "states" if states else "instants"
    aside = pl.col("status").str.contains(_NO_STOP) & pl.col("mode").is_null()
    frame = frame.with_columns(state=pl.lit(states) & ~aside)
    if not any(modes):
        summary.warn(
            "No entry says that a turbine stopped or was curtailed, so this log sets no modes. "
            "A profile of your own can give each code a mode."
        )
    stops = frame.filter(~pl.col("ended"), ~pl.col("mode").is_in([m.value for m in NORMAL_MODES]))
    if spans and stops.height:
        summary.warn(f"{stops.height:,} stops have no end. Each counts for its first period only.")
    yield finished(frame, STATUS_LOG, summary)


def _mode(
    code: str, status: str, message: str, category: str, ended: bool, *, spans: bool, log: Log
) -> Mode | None:
    """Codes are reused over the years, so the words decide, unless a profile lists the code."""
    listed_mode = next((mode for text, mode in log.messages.items() if text in message), None)
    if mode := listed_mode or log.codes.get(code):
        return mode
    worded, graded = mode_in(message), mode_in(status)
    if re.match(_NO_STOP, status):
        # A warning must not hide the very data in which the fault develops.
        return worded if worded == Mode.CURTAILED else None
    if graded and graded != Mode.FAILURE:
        return graded
    if graded or says_stop(status):
        reasons = [m for m in (worded, mode_in(category)) if m not in (None, Mode.PRODUCTION)]
        return reasons[0] if reasons else Mode.FAILURE
    if spans and not ended:
        return worded if worded in (Mode.SERVICE, Mode.MANUAL_STOP) else None
    if re.search(r"(?i)warn", message):
        return None
    worded = worded or mode_in(category)
    if says_stop(message) and worded in (None, Mode.PRODUCTION):
        return Mode.FAILURE
    return worded or (log.ended if ended else None)


def _paired(entries: pl.DataFrame) -> pl.DataFrame:
    """Make intervals of a log that has one row when an alarm comes and one when it goes."""
    went = pl.col("status").str.contains(_WENT)
    alarm = ["turbine", pl.when(pl.col("code") == "").then("message").otherwise("code")]
    end = pl.when(went).then("time").shift(-1).over(alarm)
    paired = entries.sort("time", maintain_order=True).with_columns(end=end).filter(~went)
    return paired.with_columns(status=pl.lit("")) if paired.height else entries
