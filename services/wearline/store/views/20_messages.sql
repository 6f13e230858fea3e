CREATE OR REPLACE VIEW display.rejects AS
SELECT last_at AS time, topic, reason, count, first_at AS first_time, payload, unknown
FROM reject;

-- A native topic leaves this list as soon as the plant has its sensor.
CREATE OR REPLACE VIEW display.unknown_topics AS
SELECT max(last_at) AS time, topic, (array_agg(reason ORDER BY last_at DESC))[1] AS reason,
       sum(count)::bigint AS count, min(first_at) AS first_time,
       (array_agg(payload ORDER BY last_at DESC))[1] AS payload
FROM reject r
WHERE unknown AND topic NOT IN (
    SELECT 'wearline/' || m.key || '/' || s.key
    FROM sensor s JOIN machine m ON m.id = s.machine_id WHERE s.in_plant
)
GROUP BY topic;

CREATE OR REPLACE VIEW display.reject_hours AS
SELECT time, count FROM reject_hour;
