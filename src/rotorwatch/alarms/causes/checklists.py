"""What to check on site, by likely cause and component.

These are general prompts, cheapest first. The manufacturer's manual and the site's safety rules
come before them.
"""

from rotorwatch.alarms.causes.diagnosis import Cause
from rotorwatch.alarms.records import Episode

_HOT: dict[str, tuple[str, ...]] = {
    "gearbox": (
        "Check the oil level, the filter's differential pressure and the pump's flow.",
        "Check the oil cooler for dirt, and that its fans and thermostatic valve work.",
        "Look for metal in the filter and on the magnet, and send an oil sample for analysis.",
        "If a bearing is hot and the oil is not, measure vibration and borescope that stage.",
    ),
    "main_bearing": (
        "Check the grease supply, its lines and the seals.",
        "Take a grease sample, and look for metal or discolouring.",
        "Listen at idling speed, measure vibration, and check the shaft's axial position.",
    ),
    "generator": (
        "Check the cooling: air filters, fans and their direction, heat exchanger, coolant.",
        "Compare the phases: if one alone is hot, check currents, terminals and insulation.",
        "On a doubly fed machine, check the brushes, the slip rings and the dust extraction.",
    ),
    "generator_bearing": (
        "Check the lubricator and the old grease: too much heats a bearing, as does too little.",
        "Listen to both bearings and measure their vibration.",
        "Check the earthing brush, and look for signs of current through the bearing.",
        "Check the coupling, and the alignment of generator and gearbox.",
    ),
    "transformer": (
        "Check the fans, air inlets and filters, or the level of oil or coolant.",
        "Compare the phases: if one alone is hot, look at its connections with a thermal camera.",
        "Once isolated and earthed, look for dust, tracking and discoloured windings.",
    ),
    "converter": (
        "Check the coolant's level, pressure and flow, or the fans and filter mats.",
        "Read the converter's own fault log, and compare the modules' temperatures.",
        "Once isolated and discharged, check the busbar joints, chokes and capacitors.",
    ),
    "hydraulics": (
        "Check the oil level, and look for leaks in the nacelle and the hub.",
        "See how often the pump runs: short cycles suggest an internal leak or a flat accumulator.",
        "Check the accumulators' pre-charge, the relief valve, the filter and the cooler.",
    ),
    "pitch": (
        "Compare the three blades' motor currents and temperatures.",
        "Check that the motor's brake releases and its fan runs.",
        "Check the lubrication of the blade bearing and the pitch gear.",
    ),
    "yaw": (
        "Check that the yaw brakes release, and that the drives share the load.",
        "See how often the turbine yaws: a faulty wind vane makes it hunt.",
        "Check the lubrication of the yaw ring and the oil in the drives.",
    ),
    "rotor": (
        "Check the hub's ventilation, and that no heater is stuck on.",
        "Look for a source of heat in the hub: pitch drives, batteries, hydraulics.",
    ),
    "nacelle": (
        "Check the nacelle's fans, louvres and filters, and that no heater is stuck on.",
        "Look for a loose duct that lets the drive train's cooling air into the nacelle.",
    ),
    "controller": (
        "Check the cabinet's fan, filter mats and thermostat, and that no heater is stuck on.",
        "Look at the power supplies and terminals with a thermal camera.",
    ),
}
_CONFIRM = "Confirm the reading with a second thermometer before ordering parts."
_UNDERPERFORMANCE = (
    "Rule out a power cap, or a noise or bat mode, that the data does not show.",
    "Check the anemometer against the neighbours': one that reads high looks like lost power.",
    "Check the wind vane's alignment, and the blades' zero pitch marks.",
    "Look at the blades for ice, dirt, erosion and lost add-ons.",
)
_SENSOR = (
    "See whether the controller shows the same reading: if not, the fault is in the export.",
    "Check the sensor's connector, cable and screen, and its input module.",
    "Compare it with a reference, and change to the spare element if there is one.",
)
_LOGGER = (
    "Check the link from the turbine to the SCADA server, and that the logger is running.",
    "Export the period again: the controller may still hold the true values.",
)
_LEVEL_SHIFT = (
    "Ask whether a part, a sensor or a control setting was changed at that time.",
    "If so, record it as a repair, so that the component gets a new baseline.",
    "If not, check that the sensor is still seated, and that no fan or valve is stuck open.",
)
_HIGHER_LEVEL = (
    "Ask whether a part, a sensor or a control setting differs from before, or from the others.",
    "If it was changed, record that as a repair. If the type differs, enter it in the register.",
    "If not, compare the sensor with a reference at the next visit, and check the cooling.",
)
_ANOMALY = (
    "Read the status log and the service reports from the time it began.",
    "Compare the named signals with the other turbines', to tell the turbine from the weather.",
)
_AIR = "Check that the nacelle's own fans, louvres and ducts let the warm air out."
_COOLING: dict[str, tuple[str, ...]] = {
    "gearbox": (
        "Check the oil level, the filter's differential pressure and the pump's flow.",
        "Clean the oil cooler, and run its fans at every stage.",
        "Feel the pipes on both sides of the thermostatic valve: if it sticks, bring its element.",
        _AIR,
    ),
    "generator": (
        "Check the air filters and the heat exchanger for dirt: bring filter mats.",
        "Run each fan, and check its direction, its contactor and its motor's protection.",
        "If it is cooled by water, check the coolant's level, pressure and flow.",
        _AIR,
    ),
    "transformer": (
        "Run each fan, and check its direction and its thermostat: none may be dead or never stop.",
        "Check the air inlets, filters and baffles, or the level and flow of oil or coolant.",
    ),
    "converter": (
        "Check the coolant's level, pressure and flow, and its three-way valve.",
        "Run the fans, and clean the heat exchanger: bring filter mats.",
    ),
}
_COOLING["generator_bearing"] = _COOLING["generator"]
_FRICTION: dict[str, tuple[str, ...]] = {
    "gearbox": (
        "Look for metal in the filter and on the magnet, and send an oil sample for analysis.",
        "Check that oil reaches that bearing: its line, its jet and the pressure.",
        "Measure vibration, and borescope that stage: bring both instruments.",
    ),
    "main_bearing": _HOT["main_bearing"],
    "generator_bearing": _HOT["generator_bearing"],
}
_BY_CAUSE: dict[Cause | None, tuple[str, ...]] = {
    "connection": (
        "Compare the phases' currents, and check that this phase's own fan or air duct works.",
        "Look at that phase's terminals and cable lugs under load: bring a thermal camera.",
        "Once isolated and earthed, check the joints' torque, and look for discolouring.",
        "Measure each phase's resistance and insulation.",
    ),
    "sensor": (
        "With the machine cold, compare the sensor with its twins or a reference thermometer.",
        "Check its connector, cable and screen, and try it on another input.",
        "Change to the spare element if there is one, else bring a new sensor.",
        "Order no other parts until the reading is confirmed.",
    ),
    "loss": (
        "Look at the blades for dirt, erosion, cracks and lost add-ons: bring a long lens.",
        "Check the blades' zero pitch marks, and the wind vane's alignment.",
        "Ask whether the controller's software or parameters were changed at that time.",
    ),
    "derating": (
        "Before any visit, read the controller's power limit and its reason, remotely.",
        "Ask whether a noise, bat or grid limit was ordered, or was left on after service.",
        "If the turbine limits itself, find the temperature or fault that makes it do so.",
    ),
    "icing": (
        "Keep clear of the rotor, and look for ice from a safe distance.",
        "Check the heating of the anemometer and the vane, and of the blades if fitted.",
        "If the loss outlasts the thaw, look for another cause.",
    ),
    "yaw_misalignment": (
        "Ask whether the vane was changed, or its offset or the north mark set, at that time.",
        "Check the vane's mounting against the nacelle's axis: bring the alignment tool.",
        "Check the vane's offset in the controller, and that the yaw drives follow it.",
    ),
    "anemometer": (
        "Compare the two anemometers, if there are two. No energy need have been lost.",
        "Ask whether the anemometer or its transfer function was changed at that time.",
        "Check its mounting and heating at the next visit, and bring a spare.",
    ),
}


def checklist(alarm: Episode, cause: Cause | None = None) -> tuple[str, ...]:
    """What a technician could check. With no known cause, it covers every likely one."""
    if alarm.kind == "sensor":
        return _SENSOR if alarm.signals else _LOGGER
    if alarm.kind == "level_shift":
        return _HIGHER_LEVEL if (alarm.deviation or 0) > 0 else _LEVEL_SHIFT
    if cause in _BY_CAUSE:
        return _BY_CAUSE[cause]
    if alarm.kind == "underperformance":
        return _UNDERPERFORMANCE
    general = _HOT.get(alarm.component, ("Check the part's cooling and lubrication.",))
    if cause in ("cooling", "friction"):
        by_part = _COOLING if cause == "cooling" else _FRICTION
        return (*by_part.get(alarm.component, general), _CONFIRM)
    if alarm.kind == "anomaly":
        return (*_ANOMALY, *_HOT.get(alarm.component, ()))
    return (*general, _CONFIRM)
