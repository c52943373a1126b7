"""From the pattern of a power alarm to its likely cause."""

import math

from rotorwatch.alarms.causes.diagnosis import Verdict
from rotorwatch.alarms.causes.power import FREEZING_BELOW, Power

_LEAST_LOSS = 0.04  # a sound turbine's curve moves by 2 to 3 % with shear and turbulence
_MORE_THAN_WEAR = 0.22  # dirty or eroded blades seldom cost a fifth of the power
_OFTEN_HELD = 0.25  # of the windy hours: a mode for the night alone reaches a third
_MISALIGNED = (8.0, 45.0)  # degrees; less costs under 2 %, and more is a north mark set anew
_LITTLE, _MOST = 0.4, 0.6  # shares of the loss that something explains


def power_cause(power: Power) -> Verdict:
    """The first rule that fits."""
    if verdict := _derating(power) or _icing(power):
        return verdict
    loss = power.loss if power.mild_loss is None else power.mild_loss
    if loss is None:
        return Verdict("unclear", "The turbine has hardly run freely since the alarm began.")
    past = "its own past curve" if power.has_past else "the neighbours' curve"
    short = f"Power is {_percent(loss)} below {past}"
    turned = abs(power.turned or 0.0)
    explained = math.sin(math.radians(turned)) ** 2  # power goes with the cosine squared
    if _MISALIGNED[0] <= turned <= _MISALIGNED[1] and _LITTLE < loss / explained < 1 / _LITTLE:
        return Verdict(
            "yaw_misalignment",
            f"{short}, and the nacelle points {turned:.0f}° off its usual line to the wind, "
            f"which costs about {_percent(explained)}.",
        )
    if loss < _LEAST_LOSS:
        within = f"Power is within {_percent(_LEAST_LOSS)} of {past}"
        return Verdict("unclear", f"{within}, which is too little to tell a cause.")
    return _by_the_neighbours(power, short)


def _icing(power: Power) -> Verdict | None:
    frost, mild, theirs = power.frost_loss, power.mild_loss, power.neighbours_frost_loss
    if frost is None or frost < _LEAST_LOSS:
        return None
    short = f"Power is {_percent(frost)} below the curve in air under {FREEZING_BELOW:.0f} °C"
    if mild is not None:
        thaws = mild < max(_LEAST_LOSS, frost / 4) and mild < frost / 2
        back = f"and within {_percent(max(abs(mild), 0.01))} of it in milder air"
        return Verdict("icing", f"{short}, {back}.") if thaws else None
    if theirs is not None and theirs > _MOST * frost:
        return Verdict("icing", f"{short}, and the neighbours lose {_percent(theirs)} with it.")
    if power.comes_and_goes and (theirs or 0.0) < _LEAST_LOSS:
        return Verdict("icing", f"{short}, and the loss comes and goes.")
    return None


def _derating(power: Power) -> Verdict | None:
    if power.held is None or power.held_at is None:
        return None
    # A loss in free running is no work of the controller's, unless it hardly ever runs freely.
    free_loss = power.loss if power.mild_loss is None else power.mild_loss
    if power.held - power.held_elsewhere < (
        _OFTEN_HELD if (free_loss or 0) < _LEAST_LOSS else _MOST
    ):
        return None
    elsewhere = "on the neighbours" if power.neighbours else "before"
    return Verdict(
        "derating",
        f"The controller holds power at about {_percent(power.held_at)} of rated in "
        f"{_percent(power.held)} of the windy hours, against {_percent(power.held_elsewhere)} "
        f"{elsewhere}.",
    )


def _by_the_neighbours(power: Power, short: str) -> Verdict:
    """Either the turbine makes less of the same wind, or it reads more wind than there is."""
    drift, needed = power.wind_drift, power.wind_shortfall
    if drift is None or needed is None or needed <= 0:
        lacking = "neighbours" if power.has_past else "a time before the alarm"
        return Verdict(
            "unclear",
            f"{short}, but without {lacking} a real loss cannot be told from an anemometer that "
            "reads high.",
        )
    reads = f"its wind reading has moved by {100 * drift:+z.1f} % against the neighbours'"
    if drift > _MOST * needed:
        return Verdict("anemometer", f"{short}, but {reads}, while its power keeps up with theirs.")
    if drift > _LITTLE * needed:
        return Verdict("unclear", f"{short}, and {reads}, which explains about half of that.")
    if power.mild_loss is None and power.frost_loss is not None:
        if power.frost_loss > _MORE_THAN_WEAR:
            return Verdict("icing", f"{short} in unbroken frost, which is more than wear costs.")
        return Verdict(
            "unclear", f"{short} and the loss is real, but only a thaw can rule out ice."
        )
    yaw = "no direction is exported" if power.turned is None else "its direction explains nothing"
    return Verdict(
        "loss", f"{short} and has fallen behind the neighbours' too: {reads}, and {yaw}."
    )


def _percent(share: float) -> str:
    return f"{100 * share:z.0f} %"
