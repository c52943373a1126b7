-- The names that format 1 gave each source column. They hold, whatever the readers now make of it.
CREATE TABLE earlier_names (source TEXT, target TEXT, PRIMARY KEY (source, target)) WITHOUT ROWID;
INSERT INTO earlier_names SELECT source, target FROM mappings;
