-- The successors that owners have published, in order, each as the text of its cohort.toml.
CREATE TABLE successors (
    series BIGINT NOT NULL,
    place BIGINT NOT NULL,
    cohort BYTEA NOT NULL,
    PRIMARY KEY (series, place)
);

-- The owner's invitations to a successor, by the signing key that each admits.
CREATE TABLE invitations (
    cohort BIGINT NOT NULL,
    signing BYTEA NOT NULL,
    line TEXT NOT NULL,
    PRIMARY KEY (cohort, signing)
);

-- Each keeper's word for the one successor that it vouches for.
CREATE TABLE vouchers (
    cohort BIGINT NOT NULL,
    keeper BIGINT NOT NULL,
    voucher BYTEA NOT NULL,
    PRIMARY KEY (cohort, keeper)
);
