-- The maintenance log, the parts that it fits, and the plan.

ALTER TABLE part
    ADD quality_class smallint CHECK (quality_class BETWEEN 1 AND 3),
    ADD maker text,
    ADD lot text,
    ADD serial text,
    -- Details that were entered for the part there when monitoring began; see first_part.py.
    ADD carried jsonb;
CREATE INDEX part_of_lot ON part (lower(lot)) WHERE lot IS NOT NULL;

CREATE TABLE log_entry (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    machine_id integer NOT NULL REFERENCES machine,
    component_id integer REFERENCES component,
    time timestamptz NOT NULL,
    kind text NOT NULL CHECK (kind IN ('inspection', 'lubrication', 'repair', 'replacement')),
    duration_h double precision,
    cost double precision,
    note text NOT NULL,
    failure text CHECK (failure IN ('actual', 'potential')),
    onset text,
    effect text,
    origin text,
    -- The part that a replacement fitted.
    part_id integer UNIQUE REFERENCES part,
    author text,
    recorded_at timestamptz NOT NULL DEFAULT now(),
    corrected_by text,
    corrected_at timestamptz,
    CHECK ((kind = 'replacement') = (part_id IS NOT NULL))
);
CREATE INDEX log_of_machine ON log_entry (machine_id, time);

-- Worked out again whenever a machine is assessed, and once a day.
CREATE TABLE plan_item (
    component_id integer PRIMARY KEY REFERENCES component,
    machine_id integer NOT NULL REFERENCES machine,
    planned_on date NOT NULL,
    -- 0 for a sound part, then 1 to 3 for watch, warning and alarm.
    damage smallint NOT NULL,
    failure_probability_30d double precision,
    replace_by date,
    order_by date,
    stop_on date,
    shutdown text,
    grouped_with text[] NOT NULL,
    -- This job's equal share of what its stop saves.
    saving double precision NOT NULL,
    planned_cost double precision,
    basis text NOT NULL,
    reason text NOT NULL,
    spare text NOT NULL,
    -- The chance of needing the spare in each month, from that of planned_on.
    demand real[] NOT NULL
) WITH (fillfactor = 50);
CREATE INDEX plan_of_machine ON plan_item (machine_id);
