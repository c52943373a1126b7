"""What the default method may learn from."""

from datetime import date

from rotorwatch import authors
from rotorwatch.alarms.entries import Exclusion, LeftOut
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.api.records import Records
from rotorwatch.farm.request import Request
from rotorwatch.farm.results import Outcome
from rotorwatch.farm.selection import component_named
from rotorwatch.monitors import registry
from rotorwatch.phrases import command, day
from rotorwatch.schema.times import to_utc
from rotorwatch.store.data import turbines
from rotorwatch.store.database import storable
from rotorwatch.store.results import exclusions, pipeline_states


class Learning(Records):
    def left_out(self, turbine: str | None = None) -> list[LeftOut]:
        """The periods that `fleet` does not learn from, each with the reason."""
        found = pipeline_states.load(self._opened(), registry.DEFAULT, turbine)
        return [period for state in found for period in state.left_out]

    def exclusions(self) -> list[Exclusion]:
        """The periods that people have kept out of learning."""
        return exclusions.exclusions(self._opened())

    def exclude(
        self,
        turbine: str,
        start: date | str,
        end: date | str,
        *,
        component: str = "",
        note: str = "",
        undo: bool = False,
        by: str | None = None,
    ) -> None:
        """Keep a period from `start` up to `end` out of what `fleet` learns. It is still judged.

        With no `component`, that holds for the whole turbine. `undo` takes it back.
        """
        store = self._opened()
        turbines.holding(store, turbine)
        part, text = component_named(component) or "", storable(note)
        period = Exclusion(turbine, part, to_utc(start), to_utc(end), text, authors.acting(by))
        if period.end <= period.start:
            raise RotorwatchError(
                f"The period must end after it starts, and {end} is not after {start}."
            )
        if not undo:
            exclusions.exclude(store, period)
        elif not exclusions.include(store, period):
            raise RotorwatchError(
                f"No such period of {turbine} is excluded. The periods are listed by: "
                + command("learning", self.path)
            )
        store.db.keep_spare()
        self._catch_up("score")

    def keep_learning(self) -> Outcome:
        """Give up `fleet`'s training period: watch the whole record, and learn from its past.

        A turbine's own `train_until` in the settings still holds, and so do other methods' periods.
        """
        return self._perform(
            Request(("train", "score", "report"), method=registry.DEFAULT, keep_learning=True)
        )

    def learning_note(self) -> str:
        """What to say under the work list of how the farm learns; empty if nothing."""
        found = pipeline_states.load(self._opened(), registry.DEFAULT)
        ends = [t.training.until for t in found if t.training.until and not t.training.watching]
        if not ends:
            return ""
        return (
            f"It learns only from the data before {day(max(ends))}. To watch the whole record and "
            f"keep learning from its healthy past, run: {command('learning start', self.path)}"
        )
