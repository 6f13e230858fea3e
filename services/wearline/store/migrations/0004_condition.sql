-- What the assessment concludes. Apart from `relearning`, it all follows from the measurements.

-- A part's memory after all evidence up to `time`, as MessagePack. Late rows rewind to one.
CREATE TABLE checkpoint (
    time timestamptz NOT NULL,
    serial bigint NOT NULL,
    part_id integer NOT NULL REFERENCES part ON DELETE CASCADE,
    rules text NOT NULL,
    memory bytea NOT NULL,
    PRIMARY KEY (part_id, serial)
) WITH (autovacuum_vacuum_scale_factor = 0.05);

-- Kept as long as readings are. The hourly rows are kept for good.
CREATE TABLE verdict (
    time timestamptz NOT NULL,
    damage_index double precision,
    part_id integer NOT NULL REFERENCES part ON DELETE CASCADE,
    state text NOT NULL,
    finding text,
    PRIMARY KEY (part_id, time)
);

-- The worst of each hour.
CREATE TABLE verdict_hour (
    time timestamptz NOT NULL,
    damage_index double precision,
    part_id integer NOT NULL REFERENCES part ON DELETE CASCADE,
    state text NOT NULL,
    finding text,
    PRIMARY KEY (part_id, time)
) WITH (fillfactor = 90);

-- Extracts of the newest memory: the course of damage for forecasts, and the rest for display.
CREATE TABLE part_condition (
    part_id integer PRIMARY KEY REFERENCES part ON DELETE CASCADE,
    course bytea NOT NULL,
    baselines jsonb NOT NULL,
    places jsonb NOT NULL
) WITH (fillfactor = 50);

-- The last forecast that was made in each hour of a part's measurements.
CREATE TABLE forecast_hour (
    time timestamptz NOT NULL,
    p10_h double precision NOT NULL,
    p50_h double precision NOT NULL,
    p90_h double precision NOT NULL,
    part_id integer NOT NULL REFERENCES part ON DELETE CASCADE,
    basis text NOT NULL,
    PRIMARY KEY (part_id, time)
) WITH (fillfactor = 90);

-- Times from which someone has had a component's baselines learned anew.
CREATE TABLE relearning (
    component_id integer NOT NULL REFERENCES component,
    time timestamptz NOT NULL,
    actor text NOT NULL,
    PRIMARY KEY (component_id, time)
);
