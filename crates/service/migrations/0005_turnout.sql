-- `admitted` is how many members the owner is known to have admitted, or 0 if it has not said. A cohort that is
-- already running takes the most that its invitations and notices show.
ALTER TABLE cohorts ADD COLUMN admitted BIGINT NOT NULL DEFAULT 0;
UPDATE cohorts SET admitted = COALESCE((SELECT MAX(count) FROM (
    SELECT cohort, MAX(member) AS count FROM notices GROUP BY cohort
    UNION ALL SELECT cohort, COUNT(*) FROM invitations GROUP BY cohort
) known WHERE known.cohort = cohorts.cohort), 0);

-- `half` is 1 if half of the expected members are in a round that still takes reports. From here on, `since` is also
-- moved to the moment at which a round gets its quorum, gets that half, and closes.
ALTER TABLE rounds ADD COLUMN half BIGINT NOT NULL DEFAULT 0;
