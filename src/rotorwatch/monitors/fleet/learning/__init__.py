"""What is healthy: behaviour, explanations and limits, and the past they come from."""
