"""Messages about new and worsened alarms."""
