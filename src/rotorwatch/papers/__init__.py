"""The published methods, one module each, and what they are built from."""
