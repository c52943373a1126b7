"""The `rotorwatch.toml` of a new farm: every setting, commented out."""

from rotorwatch.store import schema

TEMPLATE = f"""\
# The settings of this farm. To change one, remove its leading # and edit it.
# The next `rotorwatch run` retrains and rescores whatever the change affects.

format = {schema.FORMAT}  # the version of this folder's layout; do not edit
# seed = 0  # of everything random in training

[exports]
# Where exports arrive: what `rotorwatch run` imports when it is given no files.
# Files, folders, zips or globs, found from the farm folder. Single quotes keep backslashes.
# paths = ['../exports', '../logbook.xlsx']

[detection]
# "low" raises fewer alarms, and later. "high" finds smaller faults, with more false alarms.
# sensitivity = "normal"

[detection.temperature_limits]
# Absolute limits in °C, by signal or by component. They need no history.
# gearbox_oil_temperature = 80
# generator_bearing = 95

[reading]
# How to read files that do not say. An option on the command line overrides these.
# timezone = "Europe/Berlin"
# day_first = true  # 03/04/2024 is 3 April
# stamp = "end"  # whether a time marks the start or the end of its period
# profile = "greenbyte"  # a vendor's name, or the path of your own profile
# decimal = ","
# encoding = "cp1252"

[reading.columns]
# A source column and the signal it holds, in every file.
# "Oil temp 3" = "gearbox_oil_temperature"

[reading.modes]
# A status code or a part of a message, and its mode ("none" for no mode). --mode adds to these.
# "700" = "failure"

[reading.kinds]
# A table's first column names, and its kind. --kind adds to these.
# "Turbine, Start, End, Reason" = "status_log"

[reading.layouts]
# The corrections for tables with the same columns. --timezone, --stamp and --map add to these.
# "Logger" = {{ header = ["Time", "P"], timezone = "+01:00", columns = {{ P = "power [MW]" }} }}

[reading.tables]
# How to read one file or sheet, by its name.
# "prices.csv" = {{ leave_out = true }}

[limits]
# Input past one of these sizes is refused.
# file_gb = 8.0  # one file, unpacked
# columns = 5000
# line_mb = 1.0
# zip_depth = 2  # a zip inside a zip
# turbines = 5000
# earliest_year = 1990
# future_days = 366
# api_body_mb = 1.0

[notifications]
# Apprise addresses that hear of alarms, silent turbines, unmonitored parts and failed runs.
# urls = ["mailtos://user:password@example.com"]
# no_data_days = 3.0  # how long runs may find nothing new before that is sent too

[maintenance]
# For `rotorwatch plan` and the monthly report. Files are found from the farm folder.
# crews = 1  # each makes one visit a day
# wind_limit = 12.0  # m/s at hub height; nobody climbs in more
# visit_hours = 6  # how long a visit stops the turbine, from 08:00
# days_off = ["Sat", "Sun"]
# forecast = "forecast.csv"  # times and wind speeds
# price_per_mwh = 80.0
# currency = "EUR"
# costs = "costs.csv"  # component, replacement_cost, repair_cost, inspection_cost

# A method's options go under its name; `rotorwatch methods NAME` lists them.
# [methods.narx]
# preset = "paper"

# The register of turbines. Only turbines of one type and site are compared with each other.
# A rated power that is not given here is estimated from the data.
# A turbine that came later can have its own training period: train_until = 2025-01-01
"""
