"""A cleared alarm in the sample farm, whose own faults never end."""

from dataclasses import replace

from rotorwatch.store.alarms.reconciling import reconcile
from rotorwatch.store.folder import Store
from tests.farm import sample


def clear_the_bearing_alarm(farm) -> None:
    end = sample.day(125)
    alarm = replace(sample.bearing_alarm(farm), cleared=end)
    with Store(farm.path).db.write() as connection:
        reconcile(connection, alarm.method, alarm.turbine, [alarm], end)
