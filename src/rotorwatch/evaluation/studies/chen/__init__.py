"""The figures of Chen (2020) on the signals and the operating states."""
