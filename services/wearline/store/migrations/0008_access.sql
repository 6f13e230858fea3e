-- Who may do what, and who did. No password, token or cookie is stored as it was given.

CREATE TABLE account (
    name text PRIMARY KEY,
    role text NOT NULL CHECK (role IN ('viewer', 'technician', 'admin')),
    password_hash text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE login (
    digest bytea PRIMARY KEY,
    account text NOT NULL REFERENCES account ON DELETE CASCADE,
    used_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE token (
    name text PRIMARY KEY,
    role text NOT NULL CHECK (role IN ('viewer', 'technician', 'admin')),
    digest bytea NOT NULL UNIQUE,
    created_at timestamptz NOT NULL DEFAULT now(),
    used_at timestamptz
);

CREATE TABLE audit (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    time timestamptz NOT NULL DEFAULT clock_timestamp(),
    actor text NOT NULL,
    action text NOT NULL,
    detail text
);
