"""What each notification address has been told. Only a checksum of the address is stored."""

from collections.abc import Mapping

from rotorwatch import files
from rotorwatch.store.folder import Store


def delivered(store: Store, address: str) -> dict[str, str] | None:
    """By alarm id, what an address last heard of it; None if it has heard nothing."""
    sql = "SELECT alarm, severity FROM deliveries WHERE address = ?"
    rows = store.db.query(sql, files.digest(address.encode()))
    return {alarm: told for alarm, told in rows if alarm} if rows else None


def record(store: Store, address: str, told: Mapping[str, str]) -> None:
    """Note what an address knows of some alarms, of which there may be none."""
    key = files.digest(address.encode())
    with store.db.write() as connection:
        connection.executemany(
            "INSERT INTO deliveries VALUES (?1, ?2, ?3) "
            "ON CONFLICT (address, alarm) DO UPDATE SET severity = ?3 WHERE severity != ?3",
            [(key, "", ""), *((key, *each) for each in told.items())],
        )
