"""From the pattern of a heat alarm to its likely cause.

Heat that is made goes when the machine rests, and a sensor's error does not. Poor cooling warms a
whole part, and a bad bearing or connection mainly the sensor next to it. The shares below lie
between what those mechanisms give, and leave gaps in which the answer is "unclear".
"""

from collections.abc import Iterable, Sequence

from rotorwatch.alarms.causes.case import Case
from rotorwatch.alarms.causes.diagnosis import Verdict
from rotorwatch.alarms.causes.heat import Heat, Sensor
from rotorwatch.alarms.causes.usual_heat import Reference
from rotorwatch.phrases import joined
from rotorwatch.schema.glossary import describe, stem_of

_ELECTRICAL = ("generator", "transformer", "converter")
_AGAINST: dict[Reference, str] = {
    "before": "its own past",
    "neighbours": "its neighbours",
    "twins": "its coolest twin",
}
_LEAST_K: dict[Reference, float] = {"before": 3.0, "neighbours": 5.0, "twins": 8.0}
"""The excess that stands out from sound turbines' scatter, by what it is measured against."""

# Shares of the hot sensor's worst excess.
_STAYS, _FADES = 0.65, 0.55  # in another state
_ALONE, _SHARED = 0.4, 0.55  # on another sensor
_AS_HOT = 0.85  # on a bearing's oil or twin, which its own friction warms as well
_MUCH_HOTTER = 1.5  # on a bearing in the oil that is hot
_COLDER_K = -5.0  # on the twins of a hot phase: from there, they count as colder than before
_FEWEST_LEAPS = 3  # to blame the sensor


def heat_cause(case: Case, heat: Heat) -> Verdict:
    """The first rule that fits. Heat that several sensors share outranks one that is erratic."""
    verdict = _by_the_excess(case, heat)
    signal, leaps = max(heat.leaps.items(), key=lambda each: each[1])
    if leaps < _FEWEST_LEAPS or verdict.cause == "cooling":
        return verdict
    return Verdict(
        "sensor",
        f"The {case.name(signal)} leaps away from its twins and back within one reading, {leaps} "
        "times, which is faster than the part can heat and cool.",
    )


def _by_the_excess(case: Case, heat: Heat) -> Verdict:
    hot, name = heat.hot, case.name(heat.hot.signal)
    if not hot.running:
        return Verdict("unclear", "The turbine has hardly run since the alarm began.")
    figures = joined([f"{kelvin:+z.1f} K {state}" for state, kelvin in reversed(hot.means.items())])
    profile = f"Against {_AGAINST[heat.reference]}, the {name} is {figures}"
    if hot.worst < _LEAST_K[heat.reference]:
        return Verdict("unclear", f"{profile}, which is too little to tell a cause.")
    if hot.worst < 2 * heat.scatter:
        usual = f"its days scattered by {heat.scatter:.1f} K before"
        return Verdict("unclear", f"{profile}, which is too little to tell a cause, as {usual}.")
    if heat.ambient_drift is not None and -heat.ambient_drift > _SHARED * hot.worst:
        return Verdict(
            "sensor",
            f"The outside thermometer reads {-heat.ambient_drift:.1f} K low against the "
            f"neighbours', which makes the {name} look hot for the weather.",
        )
    cause, why = _Pattern(case, heat).verdict()
    return Verdict(cause, f"{profile}, {why}.")


class _Pattern:
    """The hot sensor beside the part's others. Each verdict's reasons go on from its figures."""

    def __init__(self, case: Case, heat: Heat) -> None:
        self.case, self.heat, self.hot = case, heat, heat.hot
        self.state = max(self.hot.running, key=self.hot.running.__getitem__)
        self.others = [other for other in heat.others if self.state in other.means]
        self.twins = [o for o in self.others if stem_of(o.signal) == stem_of(self.hot.signal)]

    def verdict(self) -> Verdict:
        if verdict := self.of_the_air() or self.of_a_cold_machine():
            return verdict
        if min(self.hot.running.values()) < -_ALONE * self.hot.worst:
            return Verdict("unclear", "so it is hot at one load and cold at another")
        return self.of_a_bearing() if _is_bearing(self.hot) else self.of_a_body()

    def of_the_air(self) -> Verdict | None:
        """Patterns that point to the cooling, whatever the excess does at rest."""
        nacelle = self.heat.nacelle
        if nacelle and self.state in nacelle.means and self.most([nacelle]) > _AS_HOT:
            return Verdict("cooling", f"and {self.told([nacelle])}: the air around it is too warm")
        if not self.twins or _is_bearing(self.hot):
            return None
        beside, share = self.told(self.twins), self.most(self.twins)
        if share * self.hot.worst < _COLDER_K and self.heat.reference == "before":
            air = "only a change in the flow of air makes the others colder"
            return Verdict("cooling", f"while {beside}: {air}")
        # A transformer's core makes heat at rest too.
        if share > _AS_HOT and describe(self.hot.signal).component == "transformer":
            return self.of_shared_heat("the whole part is hot")
        return None

    def of_shared_heat(self, if_on_all: str) -> Verdict:
        """A twin is hot too. That is no one connection, even if another twin stays cool."""
        cool = [twin for twin in self.twins if self.most([twin]) < _ALONE]
        why = "more than one sensor is hot but not all, as when the cooling is uneven"
        return Verdict("cooling", f"and {self.told(self.twins)}: {why if cool else if_on_all}")

    def of_a_cold_machine(self) -> Verdict | None:
        """Nothing, if the excess goes at rest or grows with load, as heat that is made does."""
        worst, rest = self.hot.worst, self.hot.means.get("at rest")
        level = _is_level(self.hot.means.values())
        if self.twins and self.most(self.twins) < _ALONE:
            # What a twin shares is the part's own wander, which blurs an offset.
            twin = self.twins[0].means
            level |= _is_level(k - twin.get(state, 0.0) for state, k in self.hot.means.items())
        if rest is not None:
            if level:
                return self.of_an_offset()
            neither = "which neither goes at rest, like heat, nor is a steady offset"
            return Verdict("unclear", neither) if rest > _FADES * worst else None
        if not level or (self.others and self.most(self.others) > _ALONE):
            return None
        others = self.twins or self.others
        if others and self.most(others) < _ALONE / 2 and len(self.hot.running) > 1:
            return Verdict("sensor", f"so much the same at any load, while {self.told(others)}")
        return Verdict("unclear", "and it has not stood still long enough to test the sensor")

    def of_an_offset(self) -> Verdict:
        others = self.twins or self.others
        if others and self.most(others) > _SHARED:
            standing = "a heater, a standing loss or their input module could do that"
            return Verdict("unclear", f"and {self.told(others)}: {standing}")
        if self.heat.reference != "before" and not others:
            return Verdict("unclear", "and nothing shows whether it was always so")
        beside = f", while {self.told(others)}" if others else ""
        return Verdict("sensor", f"so the offset stays when the machine is cold{beside}")

    def of_a_bearing(self) -> Verdict:
        around = [other for other in self.others if not _is_bearing(other)]
        bearings = [other for other in self.others if _is_bearing(other)]
        if warm := [other for other in around if self.most([other]) > _AS_HOT]:
            return Verdict("cooling", f"and {self.told(warm)}: the whole part is hot")
        in_oil = describe(self.hot.signal).component == "gearbox"
        if in_oil and not around:
            if not bearings or self.most(bearings) > _AS_HOT:
                return Verdict("unclear", "but without the oil's temperature it may be the cooling")
        elif not in_oil and bearings and self.most(bearings) > _AS_HOT:
            return Verdict("unclear", f"but {self.told(bearings)}, so no one bearing stands out")
        beside = f", while {self.told(bearings or around)}" if self.others else ""
        return Verdict("friction", f"so the heat comes with turning{beside}")

    def of_a_body(self) -> Verdict:
        """A winding, an oil sump or a cabinet."""
        hotter = [o for o in self.others if _is_bearing(o) and self.most([o]) > _MUCH_HOTTER]
        if hotter:
            return Verdict("friction", f"but {self.told(hotter)}: the heat comes from there")
        if not self.twins:
            warm = [other for other in self.others if self.most([other]) > _SHARED]
            beside = f"and {self.told(warm)}" if warm else "though no other sensor confirms it"
            return Verdict("cooling", f"so the heat comes with load, {beside}")
        beside, share = self.told(self.twins), self.most(self.twins)
        if share > _SHARED:
            return self.of_shared_heat("the heat comes with load, not in one place")
        if self.heat.reference == "twins":
            return Verdict("unclear", "but nothing shows whether it was always so")
        grows = min(self.hot.means.values()) < _FADES * self.hot.worst
        if share < _ALONE and grows and describe(self.hot.signal).component in _ELECTRICAL:
            return Verdict("connection", f"while {beside}: one phase heats with the current")
        return Verdict("unclear", f"and {beside}, which fits neither the whole part nor one phase")

    def most(self, others: Sequence[Sensor]) -> float:
        """The largest excess of some sensors as a share of the hot one's, in its worst state."""
        return max(other.means[self.state] for other in others) / self.hot.worst

    def told(self, others: Sequence[Sensor]) -> str:
        """For example "at full load two other sensors are +1.1 K and +0.4 K"."""
        excess = sorted(other.means[self.state] for other in others)
        low, high = (f"{kelvin:+z.1f} K" for kelvin in (excess[0], excess[-1]))
        if len(others) == 1:
            return f"{self.state} the {self.case.name(others[0].signal)} is {high}"
        if len(others) == 2:
            return f"{self.state} two other sensors are {high} and {low}"
        amount = high if low == high else f"between {low} and {high}"
        return f"{self.state} {len(others)} other sensors are {amount}"


def _is_level(excess: Iterable[float]) -> bool:
    ordered = sorted(excess)
    return ordered[0] > _STAYS * ordered[-1]


def _is_bearing(sensor: Sensor) -> bool:
    return "bearing" in sensor.signal
