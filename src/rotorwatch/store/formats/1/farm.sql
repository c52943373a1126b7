-- Every file under store/. One that is not listed here is no part of the farm.
CREATE TABLE parts (
    series TEXT, turbine TEXT, name TEXT, digest TEXT NOT NULL, size INTEGER NOT NULL,
    rows INTEGER NOT NULL, first TEXT, last TEXT,
    PRIMARY KEY (series, turbine, name)
) WITHOUT ROWID;
-- Imported parts that were found damaged, until their rows have been imported again.
CREATE TABLE losses (
    series TEXT, turbine TEXT, name TEXT, rows INTEGER NOT NULL, file TEXT NOT NULL,
    PRIMARY KEY (series, turbine, name)
);
CREATE TABLE turbines (
    name TEXT PRIMARY KEY, first TEXT NOT NULL, last TEXT NOT NULL, rows INTEGER NOT NULL,
    signals TEXT NOT NULL
);
-- The files that have been imported, and the names their columns were stored under.
CREATE TABLE sources (path TEXT PRIMARY KEY, state TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE mappings (source TEXT, target TEXT, PRIMARY KEY (source, target)) WITHOUT ROWID;
CREATE TABLE events (
    turbine TEXT, time TEXT, end TEXT, component TEXT, description TEXT,
    failure INTEGER NOT NULL, repair INTEGER NOT NULL, zeus TEXT, rds_pp TEXT,
    entered INTEGER NOT NULL,
    PRIMARY KEY (turbine, time, component, description, entered)
);
CREATE TABLE methods (position INTEGER PRIMARY KEY, name TEXT UNIQUE, train_until TEXT);
-- The model register, and how far each model has scored.
CREATE TABLE tracks (
    method TEXT, turbine TEXT, record TEXT NOT NULL, checkpoint TEXT,
    PRIMARY KEY (method, turbine)
);
-- Stretches of imported data that a step ('train' or 'measure') has yet to take in.
CREATE TABLE changes (step TEXT, method TEXT, turbine TEXT, first TEXT, last TEXT);
CREATE INDEX changes_by_track ON changes (step, method, turbine);
CREATE TABLE alarms (
    id TEXT PRIMARY KEY, turbine TEXT NOT NULL, method TEXT NOT NULL, component TEXT NOT NULL,
    kind TEXT NOT NULL, raised TEXT NOT NULL, cleared TEXT, status TEXT NOT NULL,
    details TEXT NOT NULL, first_seen TEXT NOT NULL, worsened TEXT, worsened_in_data TEXT,
    withdrawn INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX alarms_by_track ON alarms (turbine, method);
CREATE INDEX alarms_by_end ON alarms (cleared);
CREATE TABLE history (
    number INTEGER PRIMARY KEY, alarm TEXT NOT NULL, time TEXT NOT NULL, action TEXT NOT NULL,
    text TEXT NOT NULL
);
CREATE INDEX history_by_alarm ON history (alarm);
CREATE TABLE deliveries (
    address TEXT, alarm TEXT, severity TEXT NOT NULL, PRIMARY KEY (address, alarm)
) WITHOUT ROWID;
