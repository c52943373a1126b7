"""An upload's columns, kinds and codes, arranged for checking and correcting."""

from collections import Counter

from rotorwatch.web.upload_schemas import Column, Event, Table, Upload

_DOUBT = ("guess", "setting", "kept", "unused", "name", "profile")


def column_choices(upload: Upload) -> dict[str, list[Column]]:
    """By kind of table, each source column once; those most worth a look come first.

    A correction goes by the column's name, so it holds for every file that has the column.
    """
    found: dict[str, dict[str, Column]] = {}
    for table in upload.tables:
        for column in table.columns:
            found.setdefault(table.kind, {}).setdefault(column.source, column)
    return {
        kind: sorted(columns.values(), key=lambda column: _DOUBT.index(column.how))
        for kind, columns in found.items()
    }


def kind_choices(upload: Upload) -> dict[str, list[Table]]:
    """The tables by their heading: a corrected kind holds for all that have the same columns."""
    found: dict[str, list[Table]] = {}
    for table in upload.tables:
        found.setdefault(table.heading, []).append(table)
    return found


def event_choices(upload: Upload) -> list[Event]:
    """Each code or message of the status logs once, the commonest first."""
    events = [event for table in upload.tables for event in table.events]
    first = {event.key: event for event in reversed(events)}
    counts: Counter[str] = Counter()
    for event in events:
        counts[event.key] += event.count
    return [first[key].model_copy(update={"count": n}) for key, n in counts.most_common(300)]
