"""The imported data, read back: SCADA rows, the logbook, and what each turbine holds."""
