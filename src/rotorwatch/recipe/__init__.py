"""What every method implements, receives and returns."""
