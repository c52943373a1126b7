"""What turns rows into evidence, and the one runner that drives it for `Farm` and `Detector`."""
