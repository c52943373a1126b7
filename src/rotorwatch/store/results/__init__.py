"""What runs make of the data: models, checkpoints, indicators, and how far each step has come."""
