"""Files in, tidy frames out.

Start at `tables` (files), `frames` (in memory) or `sql`. `pipeline` takes each table once through
the stages, and each stage hands the next a typed result:

    files    bytes to a `Sheet`: cells under a header
    layout   the sheet's `Layout`: its kind, and each column's role or signal
    rows     `Rows`, each with its time in UTC and its turbine
    scada    tidy frames of signals, on which `physics` lets the data vote, or
    logs     tidy entries, with their modes, failures and repairs
    checks   warnings in the `Summary`, where the reading as a whole defies common sense

`language` says what a piece of text means, and `instructions` what the user and the vendor's
profile say. Every stage may ask both. `corrections` adds what holds for one table or layout,
and `lists` reads the small tables: turbines, costs and forecasts.
"""
