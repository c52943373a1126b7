"""The papers' own ways to clean, encode and split their data."""
