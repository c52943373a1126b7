"""What every package shares: signals, components, table layouts, times and settings."""
