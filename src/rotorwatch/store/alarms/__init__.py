"""Alarms, with people's entries, orders and messages, and the work list."""
