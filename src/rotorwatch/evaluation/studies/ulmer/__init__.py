"""The studies of Ulmer et al. (2020)."""
