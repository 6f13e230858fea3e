-- A component whose newest waveform is to be judged once `sensor_id`, its position, reaches `time`.
CREATE TABLE held_back (
    component_id integer PRIMARY KEY REFERENCES component,
    machine_id integer NOT NULL,
    sensor_id integer NOT NULL,
    time timestamptz NOT NULL
);
