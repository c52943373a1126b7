"""The second stage: a sheet's kind, and what each of its columns is for."""
