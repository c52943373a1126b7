"""The machinery that takes turbines through any method, in memory or for a farm."""
