-- `lacking` counts the reports that a round's request names and the store does not have, which happens only to a
-- request that a keeper has handed back. `expired` is 1 once a round has been given up, and its reports deleted.
ALTER TABLE rounds ADD COLUMN lacking BIGINT NOT NULL DEFAULT 0;
ALTER TABLE rounds ADD COLUMN expired BIGINT NOT NULL DEFAULT 0;

-- What keepers have said of a round that has had several requests. `answered` is 1 for the one that the keeper has
-- answered, and 0 for one that it never can. `digest` is the request's.
CREATE TABLE testimonies (
    cohort BIGINT NOT NULL,
    round BIGINT NOT NULL,
    keeper BIGINT NOT NULL,
    digest BYTEA NOT NULL,
    answered BIGINT NOT NULL,
    request BYTEA NOT NULL,
    PRIMARY KEY (cohort, round, keeper, digest)
);

-- Departures that the service knows only from a keeper's word. `leaves` is the first round without the member.
CREATE TABLE leavers (
    cohort BIGINT NOT NULL,
    member BIGINT NOT NULL,
    leaves BIGINT NOT NULL,
    PRIMARY KEY (cohort, member, leaves)
);
