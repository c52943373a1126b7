"""The parts of a turbine that an alarm can name, and the codes that service reports use."""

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


CORRECTIVE_ZEUS = ("02-08-01", "02-01-03", "02-01-95", "02-01-96", "02-01-97", "02-01-98")
"""Corrective maintenance, and the states of a failed part (Lutz et al. 2020, Table 5)."""
