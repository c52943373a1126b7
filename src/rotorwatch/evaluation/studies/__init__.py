"""Each paper's own study of its method."""
