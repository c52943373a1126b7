"""What planning visits and counting money need."""

from rotorwatch.settings.section import Section


class Maintenance(Section):
    """Crews, the weather they climb in, and prices."""
