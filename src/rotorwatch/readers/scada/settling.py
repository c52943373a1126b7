"""Hold what a table's names suggest against its values, once, in the first batch."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from rotorwatch.readers.instructions import parsed_target
from rotorwatch.readers.layout.signals import Meaning
from rotorwatch.readers.physics.sample import Finding, Sample
from rotorwatch.readers.rows.reading import Rows
from rotorwatch.readers.scada import voting
from rotorwatch.readers.scada.power_units import with_units
from rotorwatch.readers.scada.voting import Ballot

_TRIES = 3  # turbines, since the first may have stood still or had a broken anemometer


def voted(
    meanings: dict[str, Meaning],
    names: Mapping[str, str],
    values: Mapping[str, pl.Series],
    batch: pl.DataFrame,
    hours: float,
    rows: Rows,
    settled: set[str | None],
) -> dict[str, Meaning]:
    """The meanings with the signals and units that the data shows. `settled` are taken already."""
    told, summary = rows.told, rows.summary
    meanings = {key: meaning for key, meaning in meanings.items() if key in values}
    free = [key for key, m in meanings.items() if m.how == "kept" and not told.about(names[key])]
    ballot = Ballot(Sample(batch, values), meanings, names, free)
    meanings |= voting.better_claims(ballot)
    found = voting.findings(ballot)
    for skip in range(1, _TRIES):
        if "power" not in found and (sample := Sample(batch, values, skip)).turbines:
            other = replace(ballot, sample=sample)
            if "power" in (there := voting.findings(other)):
                ballot, found = other, there
    for objection in voting.objections(ballot, found):
        summary.warn(objection)
    unnamed = {s: f for s, f in found.items() if f.key in free and s not in settled}
    meanings |= {f.key: replace(meanings[f.key], grounds=f.grounds) for f in found.values()}
    earlier = _as_earlier(told.found, unnamed, ballot)
    meanings |= earlier
    for signal, finding in unnamed.items():
        if finding.key not in earlier and not ballot.claimants(signal):
            unit = meanings[finding.key].unit
            meanings[finding.key] = Meaning(signal, "guess", unit, grounds=finding.grounds)
            summary.warn(voting.announcement(signal, finding, names))
    ratings = [told.rated_power_kw.get(turbine) for turbine in ballot.sample.turbines[:1]]
    powers, warnings = with_units(ballot, hours, next(iter(ratings), None), set(free))
    meanings |= powers
    for warning in warnings:
        summary.warn(warning)
    for key in free:
        if (meaning := meanings[key]).is_signal:
            unit = meaning.unit
            summary.found[names[key]] = f"{meaning.target}{f' [{unit.name}]' if unit else ''}"
    return meanings


def _as_earlier(
    earlier: Mapping[str, str], found: Mapping[str, Finding], ballot: Ballot
) -> dict[str, Meaning]:
    """What the data showed in an earlier file of the layout, unless this one shows otherwise.

    A day's file shows little, and a close call must not fall another way each month.
    """
    meanings = {}
    for key in ballot.free:
        if target := earlier.get(ballot.names[key]):
            signal, unit = parsed_target(target)
            now = found.get(signal)
            if now and signal in ("power", "wind_speed") and key not in (now.key, *now.rivals):
                return {}
            if not ballot.claimants(signal):
                grounds = "as the data showed in an earlier file of this layout"
                meanings[key] = Meaning(signal, "guess", unit, grounds=grounds)
    return meanings
