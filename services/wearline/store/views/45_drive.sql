-- One row for each reference run. `friction` is in A or N m, as the drive reports.
CREATE OR REPLACE VIEW display.drive_runs AS
SELECT r.time, m.key AS machine, c.key AS component, c.id AS component_id,
       r.speed_mm_s, r.friction, r.reversal_error_mm
FROM drive_run r
JOIN component c ON c.id = r.component_id
JOIN machine m ON m.id = c.machine_id;
