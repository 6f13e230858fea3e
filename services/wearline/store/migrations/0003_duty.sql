-- What each part has done, and the machine's outlook.

-- The ledger: a row for each hour, cut in two where a part was replaced. It outlives raw data.
-- Travel is in mm for an axis and in revolutions for a shaft.
CREATE TABLE duty (
    time timestamptz NOT NULL,
    last_time timestamptz NOT NULL,
    observed_s double precision NOT NULL,
    operating_s double precision NOT NULL,
    gap_s double precision NOT NULL,
    travel double precision NOT NULL,
    peak_load_n double precision,
    peak_speed_mm_s double precision,
    -- The part's monitored totals at last_time, under the present rating. Derived from the ledgers.
    total_operating_h double precision NOT NULL,
    total_life_used double precision,
    part_id integer NOT NULL,
    component_id integer NOT NULL REFERENCES component,
    ledger bytea NOT NULL,
    -- On a day's first row, the sum of the part's earlier ledgers: late data is summed from here.
    carried bytea,
    PRIMARY KEY (component_id, time)
) WITH (fillfactor = 90);

-- Where the assessor stands with a component. All of it can be made again from duty and raw data.
CREATE TABLE duty_progress (
    component_id integer PRIMARY KEY REFERENCES component,
    progress bytea NOT NULL
);

-- A part's totals, and its map along the axis: the bins lie between the edges.
CREATE TABLE part_duty (
    part_id integer PRIMARY KEY REFERENCES part ON DELETE CASCADE,
    last_time timestamptz NOT NULL,
    observed_h double precision NOT NULL,
    gap_h double precision NOT NULL,
    travel_km double precision,
    revolutions double precision,
    load_measured_share double precision,
    peak_load_n double precision,
    peak_speed_mm_s double precision,
    life_per_h double precision,
    wear_um double precision,
    wear_um_per_h double precision,
    tilt_um_per_m double precision,
    straightness_loss_um double precision,
    edges_mm double precision[],
    bin_travel_m double precision[],
    bin_life_share double precision[],
    edge_wear_um double precision[]
) WITH (fillfactor = 50);

CREATE TABLE machine_outlook (
    machine_id integer PRIMARY KEY REFERENCES machine,
    survival double precision,
    weakest_component text,
    -- Each component's own chance, or null where it has no forecast.
    components jsonb NOT NULL
) WITH (fillfactor = 50);
