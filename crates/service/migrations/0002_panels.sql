-- A round with keepers is closed first, and has a `request` only once it has a panel to answer it. In `panel`,
-- keeper k is bit k - 1, and 0 stands for every keeper. `turn` is the cohort's version at the round's last change.
ALTER TABLE rounds ADD COLUMN panel BIGINT NOT NULL DEFAULT 0;
ALTER TABLE rounds ADD COLUMN turn BIGINT NOT NULL DEFAULT 0;

-- What each keeper last said, when, and at which version of the cohort. `every` is how often it asks for work, or 0.
CREATE TABLE keepers (
    cohort BIGINT NOT NULL,
    keeper BIGINT NOT NULL,
    heard BIGINT NOT NULL,
    turn BIGINT NOT NULL,
    every BIGINT NOT NULL,
    acceptance BYTEA NOT NULL,
    PRIMARY KEY (cohort, keeper)
);

-- The members who sealed a wrong seed to a keeper. No request names them.
CREATE TABLE barred (
    cohort BIGINT NOT NULL,
    member BIGINT NOT NULL,
    PRIMARY KEY (cohort, member)
);
