-- Periods that a person has kept out of what the default method learns. '' is every component.
CREATE TABLE exclusions (
    turbine TEXT, component TEXT, start TEXT, end TEXT, note TEXT NOT NULL,
    PRIMARY KEY (turbine, component, start, end)
);
