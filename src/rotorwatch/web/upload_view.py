"""An upload's columns, arranged for checking and correcting."""

from rotorwatch.web.upload_schemas import Column, Upload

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
