"""Who hears of what."""

from pydantic import Field

from rotorwatch.settings.section import Section


class Notifications(Section):
    """Apprise addresses that hear of new and worsened alarms."""

    urls: list[str] = Field(default=[], repr=False)
