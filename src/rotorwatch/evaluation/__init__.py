"""Scores against logbooks and planted faults."""
