"""Several farms as one: their names, one ranking, and a whole farm's run as a task."""
