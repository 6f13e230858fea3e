-- The indicators of each hour's newest snapshot, kept for good, so that a year's trend reads no
-- snapshots. One real snapshot stands for the hour because a mean would mix speeds and loads.
CREATE TABLE snapshot_hour (
    time timestamptz NOT NULL,
    taken_at timestamptz NOT NULL,
    sample_rate_hz double precision NOT NULL,
    speed_rpm double precision,
    load double precision,
    rms double precision NOT NULL,
    peak double precision NOT NULL,
    crest_factor double precision,
    kurtosis double precision,
    velocity_rms_mm_s double precision,
    sensor_id integer NOT NULL,
    level_std real[] NOT NULL,
    level_energy_share real[] NOT NULL,
    level_kurtosis real[] NOT NULL,
    PRIMARY KEY (sensor_id, time)
) WITH (fillfactor = 90);
