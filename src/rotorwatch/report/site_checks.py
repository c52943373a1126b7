"""The checklist of an alarm whose cause has not been worked out."""

from rotorwatch.causes.checklists import checklist as site_checks

__all__ = ["site_checks"]
