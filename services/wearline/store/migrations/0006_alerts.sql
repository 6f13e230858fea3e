-- Alerts, what people do about them, and the outbox that their notifications leave through.

-- Whoever changes a machine's alerts locks its row here first.
CREATE TABLE alert_state (
    machine_id integer PRIMARY KEY REFERENCES machine,
    -- How each rule stands, as MessagePack.
    memory bytea,
    -- Measurements up to this time were imported, and notify nobody.
    history_until timestamptz
) WITH (fillfactor = 50);

CREATE TABLE alert (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    machine_id integer NOT NULL REFERENCES machine,
    fault text NOT NULL,
    -- The key of a component, chain, sensor or machine, by the rule.
    subject text NOT NULL,
    component text,
    rule text NOT NULL,
    severity text NOT NULL CHECK (severity IN ('watch', 'warning', 'alarm')),
    peak_severity text NOT NULL,
    summary text NOT NULL,
    evidence text NOT NULL,
    finding text,
    causes text[] NOT NULL,
    actions text[] NOT NULL,
    since timestamptz NOT NULL,
    opened_at timestamptz NOT NULL,
    seen_at timestamptz NOT NULL,
    closed_at timestamptz,
    -- Its newest evidence was fresh, and not imported.
    live boolean NOT NULL,
    -- The highest severity that was handed to the outbox.
    announced text,
    acknowledged_at timestamptz,
    acknowledged_by text,
    shelved_until timestamptz,
    false_alarm boolean NOT NULL
) WITH (fillfactor = 70);
CREATE UNIQUE INDEX one_alert_for_one_fault ON alert (machine_id, fault, subject)
    WHERE closed_at IS NULL;
CREATE INDEX alert_of_machine ON alert (machine_id, opened_at);

CREATE TABLE alert_event (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    alert_id bigint NOT NULL REFERENCES alert,
    time timestamptz NOT NULL,
    event text NOT NULL,
    severity text NOT NULL,
    author text,
    note text NOT NULL
);
CREATE INDEX event_of_alert ON alert_event (alert_id);

-- Without a machine, a window covers the whole shop.
CREATE TABLE maintenance_window (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    machine_id integer REFERENCES machine,
    starts_at timestamptz NOT NULL,
    ends_at timestamptz NOT NULL CHECK (ends_at > starts_at),
    reason text NOT NULL,
    author text
);

-- A row is written in the transaction that changes the alert. Only the courier has the plant
-- file's URLs, so a notification starts with no channel, and the courier replaces it by a row for
-- each URL. The channel is 'mqtt' or a URL's fingerprint; the destination is its key in the file.
CREATE TABLE outbox (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    alert_id bigint NOT NULL REFERENCES alert,
    notice jsonb NOT NULL,
    channel text,
    destination text,
    unless_acknowledged boolean NOT NULL DEFAULT false,
    created_at timestamptz NOT NULL DEFAULT now(),
    due_at timestamptz NOT NULL DEFAULT now(),
    attempts integer NOT NULL DEFAULT 0,
    status text NOT NULL DEFAULT 'pending'
        CHECK (status IN ('pending', 'sent', 'dropped', 'failed')),
    finished_at timestamptz,
    error text
);
CREATE INDEX outbox_pending ON outbox (channel, id) WHERE status = 'pending';
CREATE INDEX outbox_of_alert ON outbox (alert_id);

-- How long a sensor's pauses are. They fade with time, so that an old outage is forgotten.
CREATE TABLE sensor_pace (
    sensor_id integer PRIMARY KEY REFERENCES sensor,
    heard_at timestamptz NOT NULL,
    -- When it last ended a silence; for a machine's state sensor, when it last said idle.
    resumed_at timestamptz NOT NULL,
    longest_pause_s double precision NOT NULL DEFAULT 0,
    second_pause_s double precision NOT NULL DEFAULT 0
) WITH (fillfactor = 50);
