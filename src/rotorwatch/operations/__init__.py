"""From an alarm to a visit: work orders, the plan of visits, and the month in figures."""
