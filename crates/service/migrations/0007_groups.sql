-- From here on a result holds its round's sums, and estimates are worked out when they are read. A round with groups
-- also has a row here, in JSON: the path, the members and the sums of each set that was opened apart.
CREATE TABLE group_sums (
    cohort BIGINT NOT NULL,
    round BIGINT NOT NULL,
    sums TEXT NOT NULL,
    PRIMARY KEY (cohort, round)
);

-- Where groups are fixed, the group in which each member has been counted. Keepers refuse any other.
CREATE TABLE places (
    cohort BIGINT PRIMARY KEY,
    places BYTEA NOT NULL
);
