"""The studies of Renström (2019)."""
