"""The shapes by which a turbine's signals can be known with no name: arrays in, findings out."""
