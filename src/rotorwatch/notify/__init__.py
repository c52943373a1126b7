"""Messages about alarms and about lapses in monitoring, so that silence means that all is well."""
