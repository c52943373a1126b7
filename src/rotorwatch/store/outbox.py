"""What each notification address has been told. Only a checksum of the address is stored."""

from collections.abc import Iterable

from rotorwatch.alarms.records import Alarm, Severity
from rotorwatch.store import files
from rotorwatch.store.folder import Store


def delivered(store: Store, address: str) -> dict[str, Severity] | None:
    """By alarm id, the severity that an address last heard of; None if it has heard nothing."""
    sql = "SELECT alarm, severity FROM deliveries WHERE address = ?"
    rows = store.db.query(sql, files.digest(address.encode()))
    return {alarm: severity for alarm, severity in rows if alarm} if rows else None


def record(store: Store, address: str, alarms: Iterable[Alarm]) -> None:
    """Note that an address has been told of the alarms, of which there may be none."""
    key = files.digest(address.encode())
    with store.db.write() as connection:
        connection.executemany(
            "INSERT INTO deliveries VALUES (?1, ?2, ?3) "
            "ON CONFLICT (address, alarm) DO UPDATE SET severity = ?3 WHERE severity != ?3",
            [(key, "", ""), *((key, alarm.id, alarm.severity) for alarm in alarms)],
        )
