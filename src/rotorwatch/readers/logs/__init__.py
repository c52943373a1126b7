"""The fourth stage for logs: from rows to entries with modes, failures and repairs."""
