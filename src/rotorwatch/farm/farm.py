"""A farm folder, and everything that can be done with it."""

from rotorwatch.farm.api.alarms import Alarms
from rotorwatch.farm.api.analysis import Analysis
from rotorwatch.farm.api.learning import Learning
from rotorwatch.farm.api.maintenance import Maintaining
from rotorwatch.farm.api.records import Records
from rotorwatch.farm.api.running import Running


class Farm(Running, Alarms, Learning, Records, Maintaining, Analysis):
    """A wind farm's data, models and alarms: `Farm.open("my-farm").run("exports")`.

    Whatever the user can fix raises `RotorwatchError`. Warnings go to the logger "rotorwatch".
    """
