"""What is said of an alarm's cause."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Cause = Literal[
    "cooling",
    "friction",
    "connection",
    "sensor",
    "loss",
    "derating",
    "icing",
    "yaw_misalignment",
    "anemometer",
    "unclear",
]

_TITLES: dict[Cause, str] = {
    "cooling": "Failing cooling",
    "friction": "Friction in a bearing",
    "connection": "A connection on one phase",
    "sensor": "The sensor",
    "loss": "A real loss of power",
    "derating": "A derating",
    "icing": "Icing",
    "yaw_misalignment": "Yaw misalignment",
    "anemometer": "A drifting anemometer",
    "unclear": "Unclear",
}


class Verdict(NamedTuple):
    """A cause, and its reasons in a sentence."""

    cause: Cause
    reasons: str


@dataclass(frozen=True)
class Diagnosis:
    """An alarm's likely cause with its `reasons`, and the `checks` to make on site.

    A notice has no `cause`. A figure is None where the data cannot give it. Where full load
    shows less than another, or never came, `excess_elsewhere` is such as ("at half load", 8.1).
    `tags` has the export's own column name for the signals concerned.
    """

    cause: Cause | None
    reasons: str
    checks: tuple[str, ...]
    peak_c: float | None = None
    excess_at_full_load_k: float | None = None
    excess_elsewhere: tuple[str, float] | None = None
    power_loss_percent: float | None = None
    tags: dict[str, str] = field(default_factory=dict)

    @property
    def title(self) -> str:
        """The cause as a heading, such as "Failing cooling"."""
        return _TITLES[self.cause] if self.cause else ""

    @property
    def figures(self) -> list[tuple[str, str]]:
        """The figures there are, each as a label and a text: ("Peak", "112 °C")."""
        state, elsewhere = self.excess_elsewhere or ("", None)
        each = (
            ("Peak", self.peak_c, "{:z.0f} °C"),
            ("Excess at full load", self.excess_at_full_load_k, "{:+z.1f} K"),
            (f"Excess {state}", elsewhere, "{:+z.1f} K"),
            ("Below the power curve", self.power_loss_percent, "{:z.1f} %"),
        )
        return [(label, form.format(value)) for label, value, form in each if value is not None]
