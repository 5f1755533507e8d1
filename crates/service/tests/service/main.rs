//! The service, through HTTP. Every test runs on SQLite, or on PostgreSQL if `HUSHSUM_TEST_POSTGRES` is the URL
//! of a server on which it may make databases. The dashboard's need `--ignored` and `HUSHSUM_TEST_CHROMIUM`.

mod browser;
mod checks;
mod clamping;
mod clients;
mod closing;
mod cohorts;
mod corrections;
mod dashboard;
mod dashboard_tables;
mod groups;
mod handover;
mod invitations;
mod keepers;
mod limits;
mod openapi;
mod operations;
mod origins;
mod outbox;
mod panels;
mod proofs;
mod proxies;
mod replicas;
mod reports;
mod results;
mod rig;
mod starting;
mod stuck;
mod submissions;
mod views;
