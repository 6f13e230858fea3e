-- What ingest keeps besides measurements.

-- One row for each topic and reason, so that a sensor that repeats a mistake takes one row.
CREATE TABLE reject (
    digest bytea PRIMARY KEY,
    topic text NOT NULL,
    reason text NOT NULL,
    -- The message was meant for no sensor of the plant.
    unknown boolean NOT NULL,
    count bigint NOT NULL,
    first_at timestamptz NOT NULL DEFAULT now(),
    last_at timestamptz NOT NULL DEFAULT now(),
    -- The start of the newest such message, as text or in hex.
    payload text NOT NULL
) WITH (fillfactor = 70);

CREATE TABLE reject_hour (
    time timestamptz PRIMARY KEY,
    count bigint NOT NULL
) WITH (fillfactor = 50);

-- Recent messages that were timed by their arrival. A copy of one would get another time, so the
-- key of a measurement cannot recognise it.
CREATE TABLE receipt (
    digest bytea NOT NULL,
    packet_id integer NOT NULL,
    received_at timestamptz NOT NULL,
    PRIMARY KEY (digest, packet_id)
);

-- Pieces of waveforms that wait for the rest. Once joined, a piece keeps only its digest.
CREATE TABLE chunk (
    key text NOT NULL,
    -- -1 is the closing message, which gives the count.
    index integer NOT NULL,
    count integer,
    digest bytea NOT NULL,
    topic text NOT NULL,
    received_at timestamptz NOT NULL,
    retained boolean NOT NULL,
    payload bytea,
    PRIMARY KEY (key, index)
);
ALTER TABLE chunk ALTER payload SET STORAGE EXTERNAL;

-- Tells this installation's sessions at the broker from those of any other.
CREATE TABLE installation (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    id text NOT NULL
);
INSERT INTO installation (id) VALUES (left(gen_random_uuid()::text, 8));

-- The sessions that the broker keeps for us, and every filter that each may still hold.
CREATE TABLE broker_session (
    name text PRIMARY KEY,
    filters text[] NOT NULL
);
