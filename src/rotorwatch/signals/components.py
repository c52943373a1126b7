"""The parts of a turbine that an alarm can name."""

RDS_PP: dict[str, str] = {
    "gearbox": "=MDK",
    "main_bearing": "=MDK",
    "generator": "=MKA",
    "generator_bearing": "=MKA",
    "transformer": "=MST",
    "converter": "=MSE",
    "hydraulics": "=MDX",
    "pitch": "=MDA",
    "yaw": "=MDL",
    "rotor": "=MDA",
    "nacelle": "=MUD",
    "controller": "=MDY",
}
"""Each component's system in the Reference Designation System for Power Plants."""

COMPONENTS: tuple[str, ...] = tuple(RDS_PP)
