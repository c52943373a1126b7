-- Periods that a person has kept out of what the default method learns. '' is every component.
CREATE TABLE exclusions (
    turbine TEXT, component TEXT, start TEXT, end TEXT, note TEXT NOT NULL, author TEXT NOT NULL,
    PRIMARY KEY (turbine, component, start, end)
);
-- Where a turbine's data ended when one of its alarms was dismissed. It counts from then on.
CREATE TABLE dismissals (alarm TEXT PRIMARY KEY, known TEXT NOT NULL) WITHOUT ROWID;
