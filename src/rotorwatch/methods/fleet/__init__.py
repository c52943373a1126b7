"""The default method: each signal against what load, weather and the other turbines predict."""
