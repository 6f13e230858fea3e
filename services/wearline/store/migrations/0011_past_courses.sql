-- The course of a part's damage at times that one batch has passed over, as in an import. Each row
-- waits here until its forecast has been worked out.
CREATE TABLE past_course (
    time timestamptz NOT NULL,
    part_id integer NOT NULL REFERENCES part ON DELETE CASCADE,
    course bytea NOT NULL,
    PRIMARY KEY (part_id, time)
);
