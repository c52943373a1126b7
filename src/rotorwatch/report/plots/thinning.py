"""Long series cut down to what a plot can show. Each frame is one series, sorted by `time`."""

from datetime import timedelta

import polars as pl

_STEPS = {
    "10-minute values": timedelta(minutes=10),
    "hourly means": timedelta(hours=1),
    "6-hour means": timedelta(hours=6),
    "daily means": timedelta(days=1),
    "weekly means": timedelta(weeks=1),
}
_GAP_STEPS = 4  # usual steps without a row that make a gap
_FINEST_GAP = 1 / 200  # of a plot's width; a narrower one would not be seen


def thin(frame: pl.DataFrame, points: int = 1000, by: str = "value") -> pl.DataFrame:
    """About `points` rows at most, among them every peak of `by`, and an empty row in each gap."""
    if frame.height <= points:
        return with_gaps(frame)
    stretches = max(points // 2, 1)
    stretch = (pl.int_range(pl.len()) * stretches // pl.len()).alias("stretch")
    value = pl.col(by).fill_nan(None)
    rows = (
        frame.with_row_index("row")
        .group_by(stretch)
        .agg(
            low=pl.col("row").get(value.arg_min().fill_null(0)),
            high=pl.col("row").get(value.arg_max().fill_null(0)),
        )
    )
    kept = frame[pl.concat([rows["low"], rows["high"]]).unique().sort()]
    # Two rows that are kept can lie two stretches apart with no gap between them.
    return with_gaps(kept, _GAP_STEPS * _usual_step(frame) * frame.height / stretches)


def with_gaps(frame: pl.DataFrame, longer_than: timedelta | None = None) -> pl.DataFrame:
    """The frame with an empty row in each gap, so that no line is drawn where there is no data.

    By default, a gap is longer than four usual steps. One too narrow to see is left out.
    """
    if frame.height < 3:
        return frame
    time = frame["time"]
    least = max(longer_than or _GAP_STEPS * _usual_step(frame), (time[-1] - time[0]) * _FINEST_GAP)
    after_gap = time.filter(time.diff() > least)
    if after_gap.is_empty():
        return frame
    blanks = (after_gap - timedelta(minutes=1)).to_frame("time")
    return pl.concat([frame, blanks], how="diagonal").sort("time")


def resolution(span: timedelta, points: int = 2200) -> tuple[timedelta, str]:
    """The finest step that shows a span in at most `points` values, and its name."""
    name = next((name for name, step in _STEPS.items() if span / step <= points), "weekly means")
    return _STEPS[name], name


def averaged(frame: pl.DataFrame, step: timedelta) -> pl.DataFrame:
    """The mean of every other column in each step, stamped with the step's start."""
    return frame.group_by(pl.col("time").dt.truncate(step)).mean().sort("time")


def _usual_step(frame: pl.DataFrame) -> timedelta:
    step: timedelta = frame.select(pl.col("time").diff().median()).item()
    return step
