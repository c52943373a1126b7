"""The figures of Bangalore et al. (2017) on how a NARX model came about."""
