"""The default method. docs/fleet.md gives its reasons.

`recipe` measures each turbine's rows into `aggregates`. `together` takes like turbines' aggregates
through `watching.monitor`, which judges a week, calls on `learning.retraining` when that is due,
and keeps all it knows in a `state`. `reporting` reads the findings off that, and `snapshots` stores
it.
"""
