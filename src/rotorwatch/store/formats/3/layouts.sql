-- The names that format 2 gave each source column hold too, whatever the readers now make of it.
INSERT OR IGNORE INTO earlier_names
SELECT source, target FROM mappings WHERE source NOT IN (SELECT source FROM earlier_names);
