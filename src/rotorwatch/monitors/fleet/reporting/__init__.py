"""From the state to what a person reads."""
