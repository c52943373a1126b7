"""The studies of Lutz et al. (2020)."""
