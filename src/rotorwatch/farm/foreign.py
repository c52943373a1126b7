"""Tables that merely lie among a farm's exports, such as price lists and invoices."""

from collections.abc import Collection, Mapping

from rotorwatch.readers.language.vocabulary import patterns
from rotorwatch.readers.language.wording import folded
from rotorwatch.readers.results import Refusal, Table
from rotorwatch.schema.glossary import is_known


def is_foreign(table: Table, names: Collection[str], farm: Mapping[str, set[str]]) -> bool:
    """Whether a table that was read, and names no part, has no known turbine or signal either.

    `names` are its turbines, and `farm` has the signals of the farm's.
    """
    summary = table.summary
    insisted = table.insisted or any(column.how == "setting" for column in summary.columns)
    if insisted or not summary.rows or any(name in farm for name in names):
        return False
    money = patterns("name_parts")["money"]
    priced = any(money.search(folded(column.source)) for column in summary.columns)
    if table.kind != "scada":
        coded = any(column.target == "code" for column in summary.columns)
        moded = any(event.mode for event in summary.events)
        return table.kind == "logbook" or priced or not (coded or moded)
    stored = set[str]().union(*summary.signals.values())
    known = set(filter(is_known, stored))
    if priced:  # A price list may well give the energy that was sold.
        known -= {"power", "energy_counter"}
    return not known and not stored <= set[str]().union(*farm.values())


def left_out(table: Table) -> Refusal:
    """Why a foreign table is not imported, and how to insist."""
    message = (
        f"{table.name}: it names none of this farm's turbines, and no known signal or part, so it "
        f"was left out. If it does belong here, import it by itself with --kind {table.kind}."
    )
    return Refusal(table.name, message, skipped=True, file=table.file)
