-- The plant, its parts and its measurements. Values are in each quantity's stored unit.

-- The plant file as last loaded, without its secrets. Every process follows this row.
CREATE TABLE plant (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    revision integer NOT NULL,
    name text,
    simulated boolean NOT NULL,
    document json NOT NULL,
    loaded_at timestamptz NOT NULL DEFAULT now(),
    -- Why the file's newest edit was not loaded.
    refused_edit text
);

-- What leaves the plant file stays here with in_plant = false, and its history with it.
CREATE TABLE machine (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    key text NOT NULL UNIQUE,
    name text NOT NULL,
    in_plant boolean NOT NULL,
    assessed_at timestamptz,
    assessment_error text
);

CREATE TABLE sensor (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    machine_id integer NOT NULL REFERENCES machine,
    key text NOT NULL,
    name text NOT NULL,
    quantity text NOT NULL,
    -- stored value = value in the declared unit * unit_scale + unit_offset
    unit text NOT NULL,
    unit_scale double precision NOT NULL,
    unit_offset double precision NOT NULL,
    in_plant boolean NOT NULL,
    keep_raw text DEFAULT 'baseline' CHECK (keep_raw IN ('baseline', 'alert')),
    UNIQUE (machine_id, key)
);

CREATE TABLE component (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    machine_id integer NOT NULL REFERENCES machine,
    key text NOT NULL,
    name text NOT NULL,
    kind text NOT NULL,
    -- The component's table of the plant file, with defaults filled in.
    config jsonb NOT NULL,
    in_plant boolean NOT NULL,
    UNIQUE (machine_id, key)
);

CREATE TABLE component_sensor (
    component_id integer NOT NULL REFERENCES component,
    sensor_id integer NOT NULL REFERENCES sensor,
    role text NOT NULL,
    PRIMARY KEY (component_id, sensor_id, role)
);

CREATE TABLE chain (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    machine_id integer NOT NULL REFERENCES machine,
    key text NOT NULL,
    name text NOT NULL,
    config jsonb NOT NULL,
    in_plant boolean NOT NULL,
    UNIQUE (machine_id, key)
);

-- A component is a place; a part is what is fitted there, from fitted_at until removed_at.
CREATE TABLE part (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    component_id integer NOT NULL REFERENCES component,
    -- Null for the part that was there when monitoring began.
    fitted_at timestamptz,
    removed_at timestamptz,
    -- A part that was removed without having failed is censored life data.
    failed boolean NOT NULL DEFAULT false,
    -- Its age when monitoring of it began.
    prior_operating_h double precision NOT NULL DEFAULT 0 CHECK (prior_operating_h >= 0),
    CHECK (removed_at > fitted_at)
);
CREATE INDEX part_of_component ON part (component_id);
CREATE UNIQUE INDEX one_fitted_part ON part (component_id) WHERE removed_at IS NULL;

-- The newest results for a part. Each stage of the assessor writes its own columns.
CREATE TABLE part_status (
    part_id integer PRIMARY KEY REFERENCES part ON DELETE CASCADE,
    state text NOT NULL DEFAULT 'learning',
    state_since timestamptz,
    damage_index double precision,
    finding text,
    evidence text,
    assessed_at timestamptz,
    life_used double precision,
    operating_h double precision,
    operating_h_per_day double precision,
    p10_h double precision,
    p50_h double precision,
    p90_h double precision,
    p10_at timestamptz,
    p50_at timestamptz,
    p90_at timestamptz,
    forecast_basis text,
    elongation_um double precision,
    elongation_at timestamptz
) WITH (fillfactor = 50);

-- Measurements carry no foreign key: checking one would cost more than the insert.
CREATE TABLE reading (
    time timestamptz NOT NULL,
    value double precision NOT NULL,
    sensor_id integer NOT NULL,
    time_substituted boolean NOT NULL DEFAULT false,
    PRIMARY KEY (sensor_id, time)
);

-- Samples of position, force and the like, as little-endian float32. A trace is cut where an hour
-- ends, so that each row belongs to one hour; `continued` marks the later pieces.
CREATE TABLE trace (
    time timestamptz NOT NULL,
    last_time timestamptz NOT NULL,
    sample_rate_hz double precision NOT NULL,
    sensor_id integer NOT NULL,
    continued boolean NOT NULL,
    time_substituted boolean NOT NULL DEFAULT false,
    samples bytea NOT NULL,
    PRIMARY KEY (sensor_id, time, continued)
);

-- The indicators of one vibration waveform. Levels are wavelet details, the finest first.
CREATE TABLE snapshot (
    time timestamptz NOT NULL,
    sample_rate_hz double precision NOT NULL,
    duration_s double precision NOT NULL,
    speed_rpm double precision,
    load double precision,
    rms double precision NOT NULL,
    peak double precision NOT NULL,
    crest_factor double precision,
    kurtosis double precision,
    velocity_rms_mm_s double precision,
    sensor_id integer NOT NULL,
    time_substituted boolean NOT NULL DEFAULT false,
    level_std real[] NOT NULL,
    level_energy_share real[] NOT NULL,
    level_kurtosis real[] NOT NULL,
    -- All that the assessment needs of the waveform, as MessagePack.
    summary bytea NOT NULL,
    PRIMARY KEY (sensor_id, time)
);

-- The raw samples of some snapshots, as little-endian float32.
CREATE TABLE waveform (
    time timestamptz NOT NULL,
    stored_at timestamptz NOT NULL DEFAULT now(),
    sample_rate_hz double precision NOT NULL,
    sensor_id integer NOT NULL,
    kept_for text NOT NULL CHECK (kept_for IN ('hour', 'baseline', 'alert')),
    samples bytea NOT NULL,
    PRIMARY KEY (sensor_id, time)
);

-- Noise does not compress, and trying costs most of an insert.
ALTER TABLE waveform ALTER samples SET STORAGE EXTERNAL;

-- The assessor's work queue. Ingest only appends, one row for each sensor and hour of a batch, so
-- that workers never wait for each other. The assessor folds the rows into sensor_hour and
-- sensor_total and deletes them. A row without a sensor asks for a machine, or one component, to
-- be assessed again from first_time.
CREATE TABLE arrival (
    id bigint GENERATED ALWAYS AS IDENTITY,
    machine_id integer NOT NULL,
    sensor_id integer,
    component_id integer,
    first_time timestamptz,
    last_time timestamptz,
    heard_at timestamptz NOT NULL DEFAULT now(),
    messages integer NOT NULL DEFAULT 0,
    samples bigint NOT NULL DEFAULT 0,
    total double precision,
    least double precision,
    most double precision,
    last_value double precision,
    -- Readings or traces, which retention drops in time.
    raw boolean NOT NULL DEFAULT false,
    urgency text NOT NULL DEFAULT 'routine' CHECK (urgency IN ('urgent', 'seen', 'routine'))
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 2000);
CREATE INDEX arrival_of_sensor ON arrival (machine_id, sensor_id);
CREATE INDEX urgent_arrival ON arrival (machine_id) WHERE urgency = 'urgent';

-- Hourly rollups, kept for good. A vibration waveform counts as one sample: its RMS.
CREATE TABLE sensor_hour (
    time timestamptz NOT NULL,
    samples bigint NOT NULL,
    total double precision NOT NULL,
    least double precision NOT NULL,
    most double precision NOT NULL,
    sensor_id integer NOT NULL,
    messages integer NOT NULL,
    PRIMARY KEY (sensor_id, time)
) WITH (fillfactor = 90);

CREATE TABLE sensor_total (
    sensor_id integer PRIMARY KEY REFERENCES sensor,
    messages bigint NOT NULL,
    first_time timestamptz NOT NULL,
    last_time timestamptz NOT NULL,
    last_value double precision NOT NULL,
    heard_at timestamptz NOT NULL
) WITH (fillfactor = 50);

-- The hours in which a machine has readings or traces. Retention first seals an hour, then drops
-- its raw rows. A sealed hour takes no more of them: a repeat could no longer be recognised, and
-- the ledger could not be summed again.
CREATE TABLE raw_hour (
    time timestamptz NOT NULL,
    changed_at timestamptz NOT NULL,
    machine_id integer NOT NULL,
    sealed boolean NOT NULL DEFAULT false,
    dropped boolean NOT NULL DEFAULT false,
    PRIMARY KEY (machine_id, time)
) WITH (fillfactor = 90);
CREATE INDEX raw_hour_kept ON raw_hour (time) WHERE NOT dropped;
