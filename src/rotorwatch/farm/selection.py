"""The work list and the alarms, narrowed to a turbine, a component, or what stands."""

from dataclasses import replace

from rotorwatch.alarms.advice import ComponentStatus, TurbineStatus, line_of, rank
from rotorwatch.errors import RotorwatchError
from rotorwatch.monitors import registry
from rotorwatch.schema.components import COMPONENTS
from rotorwatch.store.alarms import alarm_table, worklist
from rotorwatch.store.data import turbines
from rotorwatch.store.folder import Store


def check_turbine(store: Store, name: str | None) -> None:
    """Refuse a misspelt name, whose empty list would look like good news."""
    if name is not None:
        turbines.holding(store, name)


def check_method(name: str | None) -> None:
    """Refuse a method that does not exist, without loading one that does."""
    if name is not None and name not in registry.METHODS:
        registry.create(name)  # raises, and lists the methods


def component_named(text: str | None) -> str | None:
    """The component that a person means by, say, "Generator bearing"."""
    if not text:
        return None
    name = text.strip().lower().replace(" ", "_").replace("-", "_")
    if name not in COMPONENTS:
        raise RotorwatchError(
            f"There is no component '{text}'. Choose from: {', '.join(COMPONENTS)}."
        )
    return name


def work_list(
    store: Store, turbine: str | None, component: str | None, standing: bool | None
) -> list[TurbineStatus]:
    """The work list, in which each turbine's line speaks for the chosen components alone.

    With `standing` those are the components on which an alarm stands, or on which none does.
    """
    ranking = worklist.work_list(store, turbine)
    if component is None and standing is None:
        return ranking
    stands = alarm_table.find(store, alarm_table.Filter(turbine=turbine, standing=True))
    alarmed = {(stored.alarm.turbine, stored.alarm.component) for stored in stands}
    narrowed = []
    for status in ranking:
        parts = [
            part
            for part in _parts(status, component)
            if standing in (None, (status.turbine, part.component) in alarmed)
        ]
        if parts:
            narrowed.append(_speaking_for(status, parts))
    return rank(narrowed)


def _parts(status: TurbineStatus, component: str | None) -> list[ComponentStatus]:
    """A turbine that has no indicator for the component says so, and does not drop out."""
    found = [part for part in status.components if component in (None, part.component)]
    named = any(part.component for part in status.components)
    blind = status.advice == "Not monitored" and not named
    reason = status.reason if blind else "no indicator for this component"
    return found or [ComponentStatus(component or "", "Not monitored", reason)]


def _speaking_for(status: TurbineStatus, parts: list[ComponentStatus]) -> TurbineStatus:
    first = parts[0]
    if tuple(parts) == status.components and parts[1:]:
        return status
    return replace(
        line_of(status.turbine, parts, status.data_until),
        component="" if first.advice == "OK" and parts[1:] else first.component,
        advice=first.advice,
        reason=first.reason,
        days_to_limit=first.days_to_limit,
        action=first.action,
        due=first.due,
    )
