"""Options that make each method train in seconds, for the tests that every method must pass."""

QUICK = {
    "fleet": {"units": 60},
}
