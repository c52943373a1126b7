"""Who hears of what."""

from pydantic import Field

from rotorwatch.schema.settings.section import Section


class Notifications(Section):
    """Apprise addresses that hear of alarms, and of lapses in monitoring.

    `no_data_days` is how long runs may find nothing new before that is such a lapse.
    """

    urls: list[str] = Field(default=[], repr=False)
    no_data_days: float = Field(default=3.0, gt=0, le=3650)
