"""Episodes, severity, advice and ranking."""
