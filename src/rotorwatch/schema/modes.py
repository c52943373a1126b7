"""Operational modes."""

from enum import StrEnum


class Mode(StrEnum):
    """What a turbine was doing in a period. Where several apply, the earliest here wins.

    The order is Table 1 of Lutz et al. (2020), with `CURTAILED` added as a kind of production.
    """

    FAILURE = "failure"
    MANUAL_STOP = "manual_stop"
    SERVICE = "service"
    CURTAILED = "curtailed"
    PRODUCTION = "production"
    READY = "ready"
    SETUP = "setup"
    INITIALIZE = "initialize"
    RUN_UP = "run_up"
    SYSTEM_TEST = "system_test"
    ICE = "ice"
    GRID_OUTAGE = "grid_outage"
    HIGH_WIND_SHUTDOWN = "high_wind_shutdown"
    EMERGENCY_SUPPLY = "emergency_supply"
    EMERGENCY_SUPPLY_STATION = "emergency_supply_station"
    SHADOW_SHUTDOWN = "shadow_shutdown"


NORMAL_MODES = (Mode.PRODUCTION, Mode.RUN_UP, Mode.READY, Mode.HIGH_WIND_SHUTDOWN)
"""The modes of a turbine that behaves as designed (Lutz et al. 2020, section 3.2.3)."""
