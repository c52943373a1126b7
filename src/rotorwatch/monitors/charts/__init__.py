"""Control charts: how a method with a frozen model holds its indicators against their limits."""
