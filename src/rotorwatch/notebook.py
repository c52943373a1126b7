"""Two conveniences for analysts: files as frames, and scores or a farm as figures."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Unpack

import polars as pl

from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.api.folder import File, as_paths
from rotorwatch.farm.api.reading import ReadingOptions
from rotorwatch.farm.farm import Farm
from rotorwatch.monitors.engine import Scores
from rotorwatch.readers import tables
from rotorwatch.readers.tables import Records
from rotorwatch.report.plots import panels
from rotorwatch.report.plots.evidence import averaged_against_expected
from rotorwatch.report.plots.timeline import stacked
from rotorwatch.schema.settings import Settings


def read(files: File | Iterable[File], **reading: Unpack[ReadingOptions]) -> Records:
    """Read exports and logs into polars frames, as a farm would, and store nothing.

    The frames are `scada`, `logbook` and `status_log`. Readings that cannot be real are kept, so
    that a `Detector` can report their sensor. Any bad file raises `RotorwatchError`.
    """
    return tables.read(as_paths(files), Settings().reading_with(reading))


def plot(
    scores: Scores | Farm, turbine: str, channel: str | None = None, *, method: str | None = None
) -> Any:
    """A Plotly figure of one channel: measured against expected, and indicator against limit.

    With no `channel`, it is the one that has spent the most time over its limit, or nearest to it.
    Of a farm, it shows `method`, or else the first that has scored the turbine.
    """
    from plotly.graph_objects import Figure

    rows = _of_farm(scores, turbine, method) if isinstance(scores, Farm) else _of(scores, turbine)
    share = pl.col("value") / pl.col("limit")
    ranked = rows.group_by("channel").agg(over=(share > 1).mean(), peak=share.max())
    channels = ranked.sort("over", "peak", "channel")["channel"]
    name = channel or channels[-1]
    if name not in channels:
        raise RotorwatchError(
            f"{turbine} has no channel '{name}'. Choose from: {', '.join(channels.sort())}."
        )
    rows = rows.filter(channel=name)
    period = rows["time"][0], rows["time"][-1]
    shown = averaged_against_expected(rows, name, period) if rows["expected"].count() else []
    shown.append(panels.against_limit(rows, "Indicator against its limit"))
    shown[0] = replace(shown[0], title=f"{panels.signal_title(name)}: {shown[0].title.lower()}")
    return Figure(stacked(shown, period))


def _of(scores: Scores, turbine: str) -> pl.DataFrame:
    rows = scores.indicators.filter(turbine=turbine)
    if rows.is_empty():
        scored = ", ".join(scores.indicators["turbine"].unique().sort()) or "none"
        raise RotorwatchError(f"Turbine '{turbine}' has no indicators. Those that do: {scored}.")
    return rows


def _of_farm(farm: Farm, turbine: str, method: str | None) -> pl.DataFrame:
    rows = farm.indicators(turbine, method=method)
    if rows.is_empty():
        raise RotorwatchError(f"{turbine} has no indicators yet. The farm's status says why.")
    return rows.filter(method=rows["method"][0])
