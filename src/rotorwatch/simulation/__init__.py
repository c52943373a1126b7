"""A physical model of a wind farm, and its faults.

Its coefficients are chosen to give plausible data, and are measurements of no real turbine.
"""
