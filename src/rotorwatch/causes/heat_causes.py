"""From the pattern of a heat alarm to its likely cause.

Heat that is made goes when the machine rests, and a sensor's error does not. Poor cooling warms a
whole part, and a bad bearing or connection mainly the sensor next to it. The shares below are set
between what those mechanisms give, and leave a gap in which the answer is "unclear".
"""

from rotorwatch.causes.case import Case
from rotorwatch.causes.diagnosis import Verdict
from rotorwatch.causes.heat import Heat, Sensor
from rotorwatch.signals.glossary import describe, stem_of

_ELECTRICAL = ("generator", "transformer", "converter")
_LEAST_K = {"before": 2.0, "neighbours": 4.0, "siblings": 6.0}
"""The excess that stands out from sound turbines' scatter, by what it is measured against."""

# Shares of the hot sensor's excess while running.
_STAYS, _FADES = 0.75, 0.6  # at rest
_ALONE, _SHARED = 0.4, 0.6  # on another sensor
_AS_HOT = 0.8  # on a bearing's oil or twin, which its own friction warms as well
_COLDER = -0.25
_FEWEST_LEAPS = 3


def heat_cause(case: Case, heat: Heat) -> Verdict:
    """The first rule that fits."""
    hot, name = heat.hot, case.name(heat.hot.signal)
    if heat.leaps >= _FEWEST_LEAPS:
        return Verdict(
            "sensor",
            f"The {name} leaps away from its twins and back within one reading, {heat.leaps} "
            "times, which is faster than the part can heat and cool.",
        )
    if hot.light is None and hot.loaded is None:
        return Verdict("unclear", "The turbine has hardly run since the alarm began.")
    if hot.running < _LEAST_K[heat.reference]:
        return Verdict("unclear", f"{_profile(case, heat)}, which is too little to tell a cause.")
    if heat.ambient_drift is not None and -heat.ambient_drift > _SHARED * hot.running:
        return Verdict(
            "sensor",
            f"The outside thermometer reads {-heat.ambient_drift:.1f} K low against the "
            f"neighbours', which makes the {name} look hot for the weather.",
        )
    cause, why = _by_pattern(case, heat)
    return Verdict(cause, f"{_profile(case, heat)}, {why}.")


def _by_pattern(case: Case, heat: Heat) -> Verdict:
    hot = heat.hot
    if heat.nacelle and _share(heat.nacelle, hot) > _SHARED:
        air = f"the nacelle's air is {heat.nacelle.running:.1f} K warmer too"
        return Verdict("cooling", f"and {air}, which points to its ventilation")
    known = [other for other in heat.others if other.loaded is not None or other.light is not None]
    twins = [other for other in known if stem_of(other.signal) == stem_of(hot.signal)]
    if heat.reference != "siblings" and twins and max(_share(t, hot) for t in twins) < _COLDER:
        colder = f"while {_beside(case, twins, hot)}"
        return Verdict("cooling", f"{colder}: only a change in the flow of air makes others colder")
    if hot.rest is not None and hot.rest > _STAYS * hot.running:
        return _steady(case, heat, twins or known)
    if hot.rest is None and _level(hot):
        if twins and not _is_bearing(hot) and max(_share(t, hot) for t in twins) < _ALONE:
            return Verdict("sensor", f"whatever the load, while {_beside(case, twins, hot)}")
        if not _is_bearing(hot) or not known:
            return Verdict("unclear", "and it has not stood still long enough to test the sensor")
    if hot.rest is not None and hot.rest > _FADES * hot.running:
        return Verdict(
            "unclear", "so too much stays at rest for heat, and too little for an offset"
        )
    return (
        _of_bearing(case, heat, known) if _is_bearing(hot) else _of_body(case, heat, twins, known)
    )


def _steady(case: Case, heat: Heat, others: list[Sensor]) -> Verdict:
    """The excess stays in a cold machine."""
    hot = heat.hot
    if others and max(_share(other, hot) for other in others) > _SHARED:
        shared = f"and {_beside(case, others, hot)}"
        return Verdict("unclear", f"{shared}: a heater, a standing loss or their input module")
    if not others and heat.reference != "before":
        return Verdict("unclear", "and nothing shows whether it was always so")
    beside = f", while {_beside(case, others, hot)}" if others else ""
    return Verdict("sensor", f"so the offset stays when the machine is cold{beside}")


def _of_bearing(case: Case, heat: Heat, others: list[Sensor]) -> Verdict:
    hot = heat.hot
    around = [other for other in others if not _is_bearing(other)]
    twins = [other for other in others if _is_bearing(other)]
    if warm := [other for other in around if _share(other, hot) > _AS_HOT]:
        return Verdict("cooling", f"and {_beside(case, warm, hot)}: the whole part is hot")
    if not around and describe(hot.signal).component == "gearbox":
        if not twins or max(_share(twin, hot) for twin in twins) > _AS_HOT:
            return Verdict(
                "unclear", "but only the oil's temperature can tell it from poor cooling"
            )
    elif twins and min(_share(twin, hot) for twin in twins) > _AS_HOT:
        return Verdict("unclear", f"but {_beside(case, twins, hot)}, so no one bearing stands out")
    if hot.rest is None and _level(hot):
        return Verdict("unclear", "and it has not stood still long enough to test the sensor")
    beside = f", while {_beside(case, twins or around, hot)}" if others else ""
    return Verdict("friction", f"so the heat comes with turning{beside}")


def _of_body(case: Case, heat: Heat, twins: list[Sensor], others: list[Sensor]) -> Verdict:
    """A winding, an oil sump or a cabinet."""
    hot = heat.hot
    bearings = [other for other in others if _is_bearing(other)]
    if hotter := [each for each in bearings if _AS_HOT * each.running > 1.25 * hot.running]:
        return Verdict("friction", f"but {_beside(case, hotter, hot)}: the heat comes from there")
    if not twins:
        warm = [other for other in others if _share(other, hot) > _SHARED]
        beside = f"and {_beside(case, warm, hot)}" if warm else "and has no twin to compare with"
        return Verdict("cooling", f"so the heat comes with load, {beside}")
    shares = [_share(twin, hot) for twin in twins]
    beside = _beside(case, twins, hot)
    if max(shares) > _SHARED and min(shares) > _ALONE:
        return Verdict("cooling", f"and {beside}: the whole part is hot, and more so under load")
    if max(shares) < _ALONE and describe(hot.signal).component in _ELECTRICAL:
        return Verdict("connection", f"while {beside}: one phase heats with the current")
    return Verdict("unclear", f"and {beside}, which fits neither the whole part nor one phase")


def _is_bearing(sensor: Sensor) -> bool:
    return "bearing" in sensor.signal


def _level(sensor: Sensor) -> bool:
    """Whether the excess is not known to grow with load."""
    return sensor.light is None or sensor.loaded is None or sensor.light > _STAYS * sensor.loaded


def _share(other: Sensor, hot: Sensor) -> float:
    """Another sensor's excess as a share of the hot one's, in the state where that is largest."""
    return _alongside(other, hot) / hot.running


def _alongside(other: Sensor, hot: Sensor) -> float:
    same_state = other.loaded if hot.loaded == hot.running else other.light
    return other.running if same_state is None else same_state


def _profile(case: Case, heat: Heat) -> str:
    """For example "The stator is +18 K on its past at full load, +6 K at light load and ..."."""
    hot = heat.hot
    states = {
        "at full load" if heat.full_load else "at high load": hot.loaded,
        "at light load": hot.light,
        "at rest": hot.rest,
    }
    *first, last = (f"{k:+z.1f} K {state}" for state, k in states.items() if k is not None)
    against = {"before": "its own past", "neighbours": "its neighbours", "siblings": "its twins"}
    figures = " and ".join(filter(None, [", ".join(first), last]))
    return f"Against {against[heat.reference]}, the {case.name(hot.signal)} is {figures}"


def _beside(case: Case, others: list[Sensor], hot: Sensor) -> str:
    """For example "the 2 other sensors are +0.4 to +1.1 K"."""
    excess = sorted(_alongside(other, hot) for other in others)
    if len(others) == 1:
        return f"the {case.name(others[0].signal)} is {excess[0]:+z.1f} K"
    return f"{len(others)} other sensors are {excess[0]:+z.1f} to {excess[-1]:+z.1f} K"
