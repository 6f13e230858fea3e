-- Heat, inspections, dimensional chains and thermal offsets.

-- What was measured: a figure, one link of a chain, or a chain's closing link.
CREATE TABLE inspection (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    machine_id integer NOT NULL REFERENCES machine,
    figure text,
    chain text,
    link text,
    time timestamptz NOT NULL,
    value double precision NOT NULL,
    unit text NOT NULL,
    uncertainty double precision,
    adjusted boolean NOT NULL,
    shims_mm double precision,
    note text NOT NULL,
    author text,
    recorded_at timestamptz NOT NULL DEFAULT now(),
    corrected_by text,
    corrected_at timestamptz,
    CHECK ((figure IS NULL) <> (chain IS NULL)),
    -- A reading as found and one as left may share their time.
    CONSTRAINT one_inspection_at_a_time
        UNIQUE NULLS NOT DISTINCT (machine_id, figure, chain, link, time, adjusted)
);

-- The rest is derived, and written by the assessor.

CREATE TABLE heat_status (
    component_id integer PRIMARY KEY REFERENCES component,
    time timestamptz NOT NULL,
    temperature_degc double precision,
    reference_degc double precision,
    rise_k double precision,
    -- A screw's thermal error along its axis.
    position_mm double precision[] NOT NULL,
    error_um double precision[] NOT NULL
) WITH (fillfactor = 50);

-- The ages of a machine's parts and inspections, as MessagePack. Worked out once an hour.
CREATE TABLE drift_basis (
    machine_id integer PRIMARY KEY REFERENCES machine,
    basis bytea NOT NULL
) WITH (fillfactor = 50);

-- `status` is what the API answers; the views open it out.
CREATE TABLE chain_status (
    chain_id integer PRIMARY KEY REFERENCES chain,
    status jsonb NOT NULL
) WITH (fillfactor = 50);

CREATE TABLE chain_hour (
    time timestamptz NOT NULL,
    mean_mm double precision NOT NULL,
    lowest_mm double precision NOT NULL,
    highest_mm double precision NOT NULL,
    heat_mm double precision NOT NULL,
    out_of_tolerance_probability double precision NOT NULL,
    chain_id integer NOT NULL REFERENCES chain,
    PRIMARY KEY (chain_id, time)
) WITH (fillfactor = 90);

CREATE TABLE figure_status (
    machine_id integer NOT NULL REFERENCES machine,
    figure text NOT NULL,
    status jsonb NOT NULL,
    PRIMARY KEY (machine_id, figure)
) WITH (fillfactor = 50);

-- A model is not derived: the readings that it was fitted to may be gone.
CREATE TABLE thermal_model (
    machine_id integer NOT NULL REFERENCES machine,
    key text NOT NULL,
    sensors text[] NOT NULL,
    displacement text NOT NULL,
    model jsonb NOT NULL,
    from_time timestamptz NOT NULL,
    to_time timestamptz NOT NULL,
    fitted_at timestamptz NOT NULL DEFAULT now(),
    fitted_by text,
    PRIMARY KEY (machine_id, key)
);

CREATE TABLE thermal_offset (
    machine_id integer NOT NULL,
    key text NOT NULL,
    time timestamptz NOT NULL,
    displacement_um double precision NOT NULL,
    beyond_fit_k double precision NOT NULL,
    -- Since when the temperatures have come without a gap, and the lags a little before `time`.
    unbroken_since timestamptz NOT NULL,
    lags jsonb,
    published_time timestamptz,
    PRIMARY KEY (machine_id, key),
    FOREIGN KEY (machine_id, key) REFERENCES thermal_model ON DELETE CASCADE
) WITH (fillfactor = 50);
