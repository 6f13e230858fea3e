-- What the drive showed in each reference run. Kept for good, as the baseline outlives the traces.
CREATE TABLE drive_run (
    time timestamptz NOT NULL,
    speed_mm_s double precision NOT NULL,
    friction double precision NOT NULL,
    reversal_error_mm double precision,
    component_id integer NOT NULL REFERENCES component,
    speed_class integer NOT NULL,
    PRIMARY KEY (component_id, time)
);
CREATE INDEX ON drive_run (component_id, speed_class, time);

-- The plant keys with which a component's runs were read.
CREATE TABLE drive_settings (
    component_id integer PRIMARY KEY REFERENCES component,
    settings text NOT NULL
);
