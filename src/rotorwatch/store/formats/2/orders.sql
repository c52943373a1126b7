-- Work orders. The alarm says which turbine and component. `visited` is when the work was done,
-- and `closed` when that was entered.
CREATE TABLE orders (
    number INTEGER PRIMARY KEY, alarm TEXT NOT NULL, owner TEXT NOT NULL, due TEXT NOT NULL,
    note TEXT NOT NULL, opened TEXT NOT NULL, opened_by TEXT NOT NULL,
    closed TEXT, closed_by TEXT NOT NULL DEFAULT '', visited TEXT,
    finding TEXT NOT NULL DEFAULT '', remarks TEXT NOT NULL DEFAULT '',
    repair TEXT NOT NULL DEFAULT '', repaired_component TEXT NOT NULL DEFAULT ''
);
CREATE INDEX orders_by_alarm ON orders (alarm);
