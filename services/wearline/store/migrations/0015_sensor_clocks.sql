-- What is known of a sensor whose messages carry a wrong time, or whose traces carry none.
CREATE TABLE sensor_clock (
    sensor_id integer PRIMARY KEY,
    state bytea
) WITH (fillfactor = 50);
