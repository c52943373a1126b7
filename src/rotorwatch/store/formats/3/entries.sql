-- What people have decided about alarms, in the order they did. Rows are only ever added. `known`
-- is where the turbine's scored data ended then, and the last three columns are the alarm as it
-- was. An entry 'standing' is an alarm that the farm had when it was upgraded.
CREATE TABLE entries (
    number INTEGER PRIMARY KEY, alarm TEXT NOT NULL, action TEXT NOT NULL, known TEXT NOT NULL,
    author TEXT NOT NULL, raised TEXT NOT NULL, cleared TEXT, details TEXT NOT NULL
);
CREATE INDEX entries_by_alarm ON entries (alarm);
-- An alarm that rescoring has withdrawn leaves the lists unless a person has touched it.
ALTER TABLE alarms ADD COLUMN listed INTEGER NOT NULL DEFAULT 1;

-- The work list already showed a closed alarm as open once it had worsened.
UPDATE alarms SET status = 'open'
WHERE cleared IS NULL AND status IN ('dismissed', 'resolved') AND 'worsened' = (
    SELECT action FROM history WHERE alarm = id AND action NOT IN ('comment', 'withdrawn')
    ORDER BY number DESC
);
CREATE TEMP VIEW dated AS
SELECT a.*, coalesce(json_extract(t.record, '$.now."$time"'), a.raised) AS now
FROM alarms a LEFT JOIN tracks t ON t.method = a.method AND t.turbine = a.turbine;
INSERT INTO entries (alarm, action, known, author, raised, cleared, details)
SELECT id, 'standing', now, '', raised, cleared, details FROM dated ORDER BY raised, id;
INSERT INTO entries (alarm, action, known, author, raised, cleared, details)
SELECT id, CASE status WHEN 'dismissed' THEN 'dismissal' ELSE 'resolution' END,
    coalesce(known, now), '', raised, cleared, details
FROM dated LEFT JOIN dismissals ON alarm = id
WHERE status IN ('dismissed', 'resolved') ORDER BY raised, id;
DROP VIEW dated;
DROP TABLE dismissals;

-- Checkpoints are never migrated. The next run replays the record.
DELETE FROM parts WHERE series IN ('fleet-state', 'findings');
UPDATE tracks SET checkpoint = NULL, record = json_set(record, '$.judged', 'before format 3')
WHERE json_extract(record, '$.judged') != '';
