"""Options that make each method train in seconds, for the tests that every method must pass."""

QUICK = {
    "fleet": {"units": 60},
    "deep-autoencoder": {"encoder": [24], "code": 10, "epochs": 6, "learning_rate": 0.01},
    "wide-autoencoder": {"width": 32, "epochs": 2},
    "narx": {"gearbox_only": True, "networks": 2, "hidden": 5, "iterations": 10},
    "cnn": {"filters": 3, "epochs": 6},
    "mlp": {"epochs": 8},
    "lstm": {"units": 8, "epochs": 6},
    "binary-classifier": {"epochs": 3},
    "operating-state": {"epochs": 10},
}
