"""What pages and commands read of a farm. Nothing here changes it, or waits for a run."""

from functools import partial
from pathlib import Path

from rotorwatch.store.alarms import alarm_table, orders, worklist
from rotorwatch.store.alarms.alarm_table import Action, Filter
from rotorwatch.store.alarms.diagnoses import Cases
from rotorwatch.store.alarms.rows import StoredAlarm
from rotorwatch.store.data import events, scada, turbines
from rotorwatch.store.data.events import RepairEntry
from rotorwatch.store.data.tags import Tags
from rotorwatch.store.data.turbines import Holding
from rotorwatch.store.folder import Store
from rotorwatch.store.imports import ledger, register
from rotorwatch.store.imports.earlier_names import earlier_names
from rotorwatch.store.imports.register import Registered
from rotorwatch.store.results import pipeline_states, views

__all__ = [
    "Action",
    "Filter",
    "Holding",
    "Queries",
    "Registered",
    "RepairEntry",
    "Store",
    "StoredAlarm",
]


class Queries:
    """The store's readers, bound to one farm. `store` is for handing on to `report`."""

    def __init__(self, folder: Path) -> None:
        self.store = store = Store(folder)
        self.holdings = partial(turbines.holdings, store)
        self.register = partial(register.listing, store)
        self.logged_turbines = partial(register.logged, store)
        self.tags = partial(Tags, store)
        self.earlier_names = partial(earlier_names, store)

        self.imports = partial(ledger.listing, store)
        self.changes = partial(ledger.entries, store)
        self.change = partial(ledger.get, store)
        self.logbook = partial(events.logbook, store)
        self.repairs = partial(events.repairs, store)
        self.status_log = partial(scada.status_log, store)
        self.signals = partial(views.signals, store)

        self.methods = partial(pipeline_states.methods, store)
        self.indicators = partial(views.indicators, store)
        self.tally = partial(views.tally, store)

        self.work_list = partial(worklist.work_list, store)
        self.alarms = partial(alarm_table.find, store)
        self.alarm = partial(alarm_table.get, store)
        self.alarm_count = partial(alarm_table.count, store)
        self.history = partial(alarm_table.history, store)
        self.cases = partial(Cases, store)
        self.orders = partial(orders.find, store)
        self.order = partial(orders.get, store)
