"""The fleet method's evidence: one row a day and channel, as a table or as matrices."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import UTC, datetime

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorwatch.signals.arrays import Floats
from rotorwatch.signals.glossary import describe
from rotorwatch.signals.tables import TIME
from rotorwatch.signals.times import DAY_MICROSECONDS

POWER = "power"


@dataclass(frozen=True)
class Evidence:
    """Days-by-channels matrices, with NaN where a day could not be measured.

    `days` counts days since 1970 to each day's end. `residual` is higher where things are worse:
    kelvin above expected, or per cent of power below expected. `ambient` is in °C.
    """

    days: NDArray[np.int64]
    measured: Floats
    expected: Floats
    residual: Floats
    hours: Floats
    ambient: Floats

    @classmethod
    def joined(cls, parts: Sequence["Evidence"]) -> "Evidence":
        """The channels of several parts side by side, over the days of any."""
        days = np.unique(np.concatenate([part.days for part in parts]))
        wide = [part.over(days) for part in parts]
        return cls(days, *(np.hstack([getattr(part, name) for part in wide]) for name in _MATRICES))

    @classmethod
    def from_frame(cls, frame: pl.DataFrame, channels: Sequence[str]) -> "Evidence":
        """The matrices of what `to_frame` wrote."""
        days = np.unique(frame["time"].dt.epoch("us").to_numpy() // DAY_MICROSECONDS)
        return cls(days, *to_matrices(frame, days, channels, _MATRICES))

    def to_frame(self, channels: Sequence[str]) -> pl.DataFrame:
        """A row for each day and channel that was measured."""
        matrices = {name: getattr(self, name) for name in _MATRICES}
        return to_rows(self.days, channels, matrices).filter(pl.col("residual").is_not_null())

    def over(self, days: NDArray[np.int64]) -> "Evidence":
        """The same evidence on more days, with NaN on those it lacks."""
        matrices = np.full((len(_MATRICES), len(days), self.residual.shape[1]), np.nan)
        matrices[:, np.searchsorted(days, self.days)] = [getattr(self, name) for name in _MATRICES]
        return Evidence(days, *matrices)


_MATRICES = [field.name for field in fields(Evidence)][1:]


def to_rows(
    days: NDArray[np.int64], channels: Sequence[str], matrices: dict[str, Floats]
) -> pl.DataFrame:
    """Days-by-channels matrices as the columns of a table by `time` and `channel`."""
    names = pl.Series("channel", channels, pl.String)
    return pl.DataFrame(
        [
            pl.Series("time", np.repeat(days * DAY_MICROSECONDS, len(channels))).cast(TIME),
            names.gather(np.tile(np.arange(len(channels)), len(days))),
            *(pl.Series(name, m.ravel(), nan_to_null=True) for name, m in matrices.items()),
        ]
    )


def to_matrices(
    frame: pl.DataFrame, days: NDArray[np.int64], channels: Sequence[str], columns: Sequence[str]
) -> Floats:
    """Columns of a table by `time` and `channel` as matrices over the given days and channels."""
    index = frame["channel"].cast(pl.Enum(channels), strict=False).to_physical()
    place = index.cast(pl.Int64).fill_null(-1).to_numpy()
    day = frame["time"].dt.epoch("us").to_numpy() // DAY_MICROSECONDS
    wanted = (place >= 0) & np.isin(day, days)
    matrices = np.full((len(columns), len(days), len(channels)), np.nan)
    values = frame.select(pl.col(columns).cast(pl.Float64)).to_numpy()
    matrices[:, np.searchsorted(days, day[wanted]), place[wanted]] = values[wanted].T
    return matrices


def components_of(channel: str) -> tuple[str, ...]:
    """The components whose repair can change a channel. Its alarms name the first."""
    return ("rotor", "pitch", "yaw") if channel == POWER else (describe(channel).component,)


def day_number(time: datetime) -> int:
    """Whole days from 1970 to a time."""
    return int(time.timestamp() // 86_400)


def day_time(number: float) -> datetime:
    """The midnight that is this many days after 1970."""
    return datetime.fromtimestamp(int(number) * 86_400, UTC)
