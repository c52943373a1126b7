-- Who made an entry. It is '' for a run's notes, and for entries from before this format.
ALTER TABLE history ADD COLUMN author TEXT NOT NULL DEFAULT '';
ALTER TABLE events ADD COLUMN author TEXT NOT NULL DEFAULT '';
-- Each step that changed the imported rows: an 'import', a 'removal' or a 'rename'. `first` and
-- `last` span the SCADA rows that it changed, and `details` is compressed JSON. What it displaced
-- is in the parts of the series 'ledger'; `damaged` means that one of those has been lost.
CREATE TABLE ledger (
    id INTEGER PRIMARY KEY, kind TEXT NOT NULL, time TEXT NOT NULL, author TEXT NOT NULL,
    first TEXT, last TEXT, undone TEXT, undone_by TEXT NOT NULL DEFAULT '',
    damaged INTEGER NOT NULL DEFAULT 0, details BLOB NOT NULL
);
CREATE INDEX ledger_by_kind ON ledger (kind);
ALTER TABLE sources ADD COLUMN entry INTEGER;
-- Logbook entries that read as repairs, and that a person has said were none.
CREATE TABLE overruled (
    turbine TEXT, time TEXT, component TEXT, description TEXT, author TEXT NOT NULL,
    PRIMARY KEY (turbine, time, component, description)
);
-- Turbines from which no more data is expected.
CREATE TABLE retired (turbine TEXT PRIMARY KEY, time TEXT NOT NULL, author TEXT NOT NULL);
