"""The farm folder. No other code writes to it."""
