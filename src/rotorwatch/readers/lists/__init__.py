"""The small tables that come beside exports: lists of turbines, costs and forecasts."""
