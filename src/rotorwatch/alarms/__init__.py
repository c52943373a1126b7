"""From evidence and people's entries to alarms, their likely causes, and advice."""
