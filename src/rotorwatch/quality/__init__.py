"""Checks and filters. Each returns a mask with its reason, and alters nothing."""
