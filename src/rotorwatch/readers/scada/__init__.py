"""The fourth stage for SCADA data: from rows to signals by turbine and period."""
