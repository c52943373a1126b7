"""The parts of the deep and the wide autoencoder."""
