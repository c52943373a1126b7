"""One day of a group as evidence: each channel against its model, and against its anchors."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rotorwatch.alarms.evidence import Channel, Evidence, Level, Reading
from rotorwatch.alarms.records import ICING, NO_HOTTER
from rotorwatch.monitors.fleet.channels import KELVIN, NACELLE, Channels
from rotorwatch.monitors.fleet.learning.behaviour import ICING_BELOW
from rotorwatch.monitors.fleet.learning.views import LOADED, PART, SENSOR
from rotorwatch.monitors.fleet.state import NEIGHBOURS, OWN_PAST, TWINS, State
from rotorwatch.monitors.fleet.watching.scoring import Scored
from rotorwatch.monitors.fleet.watching.tracking import FALL, RISE
from rotorwatch.monitors.fleet.watching.twins import FULL_LOAD
from rotorwatch.schema.arrays import Floats, Mask

_AGAINST = ("its first healthy level", "like turbines", "its usual gap to its twin sensors")
# From where a notice and an alarm stand: K or per cent for each reference, or so many of the
# power's spreads, or so many times the scatter between like turbines. Healthy levels on three
# real farms stay under the first. A step that has just been learned stays under the second.
_NEAR = (5.0, 5.0, 5.0), 2.5, 4.0
_FAR = (1.2 * KELVIN.moderate, 8.0, KELVIN.moderate), 3.0, 6.0
_TWIN_NOISE = 1.0
_BETWEEN_GALES = 42.0  # days that may pass without an hour at full load
_ABRUPT = (3, 5.0)  # days to the alarm, and K
_ITS_OWN = 0.9  # the share of a deviation that the part's other sensors do not have
_CLOSING_THE_GAP = 0.25  # the share of a rise that may lie above the level of like turbines


@dataclass(frozen=True)
class Tests:
    """Each of a group's channels as the life cycle knows it, by test. `limits` are absolute."""

    channels: Channels
    limits: Floats
    limit_scale: float

    @cached_property
    def rise(self) -> list[Channel]:
        return self.channels.described("rise")

    @cached_property
    def fall(self) -> list[Channel]:
        return self.channels.described("fall", notice=True)

    @cached_property
    def near(self) -> list[list[Channel]]:
        return [self.channels.described(f"near {it}", it, notice=True) for it in _AGAINST]

    @cached_property
    def far(self) -> list[list[Channel]]:
        own, neighbours, twins = (self.channels.described(f"far {it}", it) for it in _AGAINST)
        return [own, neighbours, [replace(twin, patience=_BETWEEN_GALES) for twin in twins]]


@dataclass(frozen=True)
class Day:
    """The day that is `row` of some scored days. Its arrays are turbines-by-channels."""

    state: State
    scored: Scored
    row: int
    tests: Tests

    @cached_property
    def number(self) -> int:
        return int(self.scored.numbers[self.row])

    @cached_property
    def deviations(self) -> Floats:
        return self.scored.deviations[:, self.row]

    @cached_property
    def seen(self) -> Mask:
        return np.asarray(np.isfinite(self.deviations[PART]))

    def evidence(self, followed: Mask) -> Iterator[tuple[int, Evidence]]:
        """Advance the state's trackers, and give the evidence of each turbine."""
        state, scored, channels = self.state, self.scored, self.tests.channels
        weights = scored.weights(self.row)
        rose = state.rise.advance(self.number, scored.rises(self.row, channels), weights, RISE)
        falls = scored.falls(self.row, channels)[None]
        fell = state.fall.advance(self.number, falls, weights[:1], FALL)
        # Whether a step has settled depends on all the sensors of its part.
        unsettled = (state.rise.standing | state.fall.standing) @ channels.same_part
        for t, c in np.argwhere((rose | unsettled | followed) & self.seen).tolist():
            room = self.tests.limits[c] - state.norm.hottest[t, c] if state.norm else np.inf
            level, onset = state.rise.level(t, c, RISE), float(state.rise.onset[t, c])
            reading = self._reading(t, c, self._remark(t, c))
            yield (
                t,
                Evidence(self.tests.rise[c], level, reading, onset, float(np.fmin(room, np.inf))),
            )
        for t, c in np.argwhere(fell & self.seen).tolist():
            level, onset = state.fall.level(t, c, FALL), float(state.fall.onset[t, c])
            reading = self._reading(t, c, "if it was repaired, record that to renew its baseline")
            yield t, Evidence(self.tests.fall[c], level, replace(reading, loaded=np.nan), onset)
        yield from self._against_anchors(followed)

    def _against_anchors(self, followed: Mask) -> Iterator[tuple[int, Evidence]]:
        state, anchors, scale = self.state, self.state.anchors, self.tests.limit_scale
        spread = self.scored.spreads[PART, self.row]
        by_twins = state.twins.advance(self.scored.gaps[self.row])
        twins, always = state.twins.levels, anchors.from_the_start
        seen = np.array([self.seen, self.seen, self.seen & np.isfinite(by_twins)])
        latest = np.array([anchors.drift + state.lately, always + state.lately, twins[1]])
        # The model lags a slow fault. Once it has learned half of it, that is enough for a notice.
        lag = np.minimum(state.lately, anchors.drift).clip(0)
        for latch, tests, (least, spreads, scatters), own in (
            (state.far, self.tests.far, _FAR, anchors.drift),
            (state.near, self.tests.near, _NEAR, anchors.drift + lag),
        ):
            of_power = spreads * spread * ~self.tests.channels.heat
            wide = np.array([of_power, scatters * anchors.scatter * scale, 0 * spread])
            limits = np.fmax(np.array(least)[:, None, None] * scale, wide)
            told = latch.advance(
                self.number, np.array([own, always, twins[0]]), latest, limits, seen
            )
            for r, t, c in np.argwhere((told | (latch.ever & followed)) & seen).tolist():
                level: Level = "over" if latch.standing[r, t, c] else "calm"
                onset = float(latch.onset[r, t, c])
                reading = self._distance(r, t, c, float(by_twins[t, c]))
                yield t, Evidence(tests[r][c], level, reading, onset)

    def _reading(self, turbine: int, channel: int, remark: str = "") -> Reading:
        deviations = self.deviations[:, turbine, channel].tolist()
        spreads = self.scored.spreads[:, self.row, turbine, channel].tolist()
        return Reading(
            self.number,
            deviations[PART],
            spreads[PART],
            deviations[LOADED],
            spreads[LOADED],
            float(self.scored.days.load[self.row, turbine, 0]),
            float(self.state.anchors.drift[turbine, channel]),
            remark,
        )

    def _distance(self, reference: int, turbine: int, channel: int, by_twins: float) -> Reading:
        """The day's reading against a fixed reference, in the place of the model."""
        at, day = (turbine, channel), self._reading(turbine, channel)
        if reference == TWINS:
            return Reading(self.number, by_twins, _TWIN_NOISE, load=max(day.load, FULL_LOAD))
        level = day.drift if reference == OWN_PAST else float(self.state.anchors.excess[at])
        remark = NO_HOTTER if self._is_no_hotter(at, day.size + level) else ""
        if reference == NEIGHBOURS:
            remark = "it has run hotter than its neighbours' from the start"
        size, loaded = day.size + level, day.loaded + level
        return replace(day, size=size, loaded=loaded, drift=0.0, remark=remark)

    def _is_no_hotter(self, at: tuple[int, int], rise: float) -> bool:
        above = self.state.anchors.excess[at] + self.deviations[PART, *at]
        by_twins = self.state.near.standing[TWINS, *at]
        return bool(rise > 0 and above <= _CLOSING_THE_GAP * rise and not by_twins)

    def _remark(self, turbine: int, channel: int) -> str:
        """What the day suggests of the cause."""
        at, channels, rise = (turbine, channel), self.tests.channels, self.state.rise
        size, days = self.deviations[PART, *at], self.scored.days
        if not channels.heat[channel]:
            return ICING if days.ambient[self.row, turbine, 0] < ICING_BELOW else ""
        if channels.names[channel] == NACELLE:
            raw = np.sort(days.residual[self.row, turbine])  # before anything was taken out
            if raw[np.isfinite(raw).sum() // 3] > size / 2:
                return "most parts are warm: check ventilation and ambient sensor"
        if self._is_no_hotter(at, size):
            return NO_HOTTER
        abrupt = (rise.raised[at] or self.number) - rise.onset[at] <= _ABRUPT[0]
        if abrupt and self.deviations[SENSOR, *at] > _ITS_OWN * size >= _ITS_OWN * _ABRUPT[1]:
            twins = channels.same_part[channel] & self.seen[turbine]
            if twins.sum() > 1 and (twins & rise.standing[turbine]).sum() <= 1:
                return "a step in this sensor alone: check the sensor first"
        return ""
