"""How imported rows change: imports, undoing, removals and renames, each in the ledger."""
