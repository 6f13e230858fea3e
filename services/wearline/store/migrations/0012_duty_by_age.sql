-- A forecast asks what a part had used so many operating hours ago. Without this, that reads back
-- through its ledger, further with every year.
CREATE INDEX duty_by_age ON duty (part_id, total_operating_h, time);
