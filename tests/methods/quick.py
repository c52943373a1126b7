"""Options that make each method train in seconds, for the tests that every method must pass."""

QUICK = {
    "fleet": {"units": 60},
    "deep-autoencoder": {"encoder": [24], "code": 10, "epochs": 6, "learning_rate": 0.01},
    "wide-autoencoder": {"width": 32, "epochs": 2},
}
