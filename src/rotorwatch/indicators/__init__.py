"""From residuals to health indicators and their limits."""
