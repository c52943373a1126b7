"""The exports' own names for the stored signals, which are what people on site know."""

import re
from collections import defaultdict
from collections.abc import Iterable

from rotorwatch.alarms.records import Alarm
from rotorwatch.alarms.wording import sentence
from rotorwatch.schema.glossary import describe, sensor_name, stem_of
from rotorwatch.store.folder import Store


class Tags:
    """The source columns of a farm's signals."""

    def __init__(self, store: Store) -> None:
        self._sources: dict[str, list[str]] = defaultdict(list)
        for source, signal in store.db.query("SELECT source, target FROM mappings"):
            self._sources[signal].append(source)

    def of(self, turbine: str, signals: Iterable[str]) -> dict[str, str]:
        """The tag of each signal for which the exports leave no doubt, and that adds something."""
        # A wide export has a column for each turbine, and WT1 must not take WT10's.
        named = re.compile(rf"(?<![^\W_]){re.escape(turbine)}(?![^\W_])")
        tags = {}
        for signal in signals:
            sources = self._sources.get(signal, [])
            sources = [source for source in sources if named.search(source)] or sources
            if len(sources) == 1 and sources[0] != signal:
                tags[signal] = sources[0]
        return tags

    def put_in(self, text: str, *alarms: Alarm) -> str:
        """A text about some alarms, with the tag in the place of each "sensor 3"."""
        for alarm in alarms:
            numbered = [name for name in alarm.signals if name != stem_of(name)]
            for signal, tag in self.of(alarm.turbine, numbered).items():
                text = text.replace(describe(signal).label, sensor_name(signal, tag))
        return text

    def sentence(self, alarm: Alarm) -> str:
        """An alarm in words, with its sensors called as the exports call them."""
        return self.put_in(sentence(alarm), alarm)
