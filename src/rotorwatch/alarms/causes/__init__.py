"""An alarm's likely cause, from the SCADA rows of its turbine and of like neighbours."""
