-- A vibration waveform that held too few numbers to keep. Like the snapshot that it stands for, it
-- is kept for ever, so that a part's history can always be judged again.
CREATE TABLE dropout (
    sensor_id integer NOT NULL REFERENCES sensor,
    time timestamptz NOT NULL,
    PRIMARY KEY (sensor_id, time)
);
