-- A request that names each member's nonce is megabytes long, and SQLite would read through it to reach the columns
-- behind it. So requests move to a table of their own. `asked` is 0 while a round has none and 1 once it has. It is 2
-- while the reports that a handed-back request names have yet to pass a check in this store.
CREATE TABLE requests (
    cohort BIGINT NOT NULL,
    round BIGINT NOT NULL,
    request BYTEA NOT NULL,
    PRIMARY KEY (cohort, round)
);
INSERT INTO requests SELECT cohort, round, request FROM rounds WHERE length(request) > 0;
ALTER TABLE rounds ADD COLUMN asked BIGINT NOT NULL DEFAULT 0;
UPDATE rounds SET asked = 1 WHERE length(request) > 0;
ALTER TABLE rounds DROP COLUMN request;

-- The check that is out for a closed round, where keepers check the reports. `turn` is the cohort's version when it
-- was made, and `since` the time. `retries` counts the round's checks that keepers left unanswered. `progress` is how
-- far the round's checks had come with this one.
--
-- In such a cohort a chunk's marks also hold each report's revision and nonce, and a receipt's its revision. A member's
-- last mark is the one that stands. A chunk with marks and no reports drops those members' reports.
CREATE TABLE checks (
    cohort BIGINT NOT NULL,
    round BIGINT NOT NULL,
    turn BIGINT NOT NULL,
    since BIGINT NOT NULL,
    retries BIGINT NOT NULL,
    panel BIGINT NOT NULL,
    progress BYTEA NOT NULL,
    request BYTEA NOT NULL,
    PRIMARY KEY (cohort, round)
);

CREATE TABLE check_answers (
    cohort BIGINT NOT NULL,
    round BIGINT NOT NULL,
    keeper BIGINT NOT NULL,
    answer BYTEA NOT NULL,
    PRIMARY KEY (cohort, round, keeper)
);

-- The members whose reports failed a round's checks. `verdict` is 0 for liars, 1 for reports that are left out as
-- disputed with the `keepers`, and 2 for reports that proved sound although one of those gave false values.
CREATE TABLE findings (
    cohort BIGINT NOT NULL,
    round BIGINT NOT NULL,
    verdict BIGINT NOT NULL,
    keepers BIGINT NOT NULL,
    found BIGINT NOT NULL,
    members BYTEA NOT NULL,
    PRIMARY KEY (cohort, round, verdict, keepers)
);
