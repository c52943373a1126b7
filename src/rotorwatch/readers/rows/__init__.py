"""The third stage: each row's time and turbine."""
