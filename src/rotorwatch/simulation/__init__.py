"""A physical model of a wind farm, and its faults."""
