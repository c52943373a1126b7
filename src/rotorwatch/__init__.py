"""Which part of which wind turbine needs a visit, from 10-minute SCADA data."""
