//! The network commands, as separate processes. `.ci/service` sets these variables for a longer run:
//!
//! | `HUSHSUM_TEST_` | Meaning |
//! |---|---|
//! | `POSTGRES` | the URL of a server on which the tests may make databases, to use in place of SQLite |
//! | `POSTGRES_RESTART` | a command that restarts that server |
//! | `POSTGRES_CA` | the PEM file of the authority that signed that server's certificate, for 127.0.0.1 |
//! | `SMALL_DISK` | a folder on a file system of a few megabytes, which the tests may fill |
//! | `KILLS` | how often a crash test kills the service |
//! | `SOAK_KILLS`, `SOAK_SEED` | how often the soak kills a party, and any text that fixes its choices |
//! | `SOAK_SCHEME` | the soak's scheme, by default `pads` |

#![cfg(unix)]

mod admitting;
mod agent;
mod backups;
mod checks;
mod commands;
mod crashes;
mod damage;
mod databases;
mod fleet;
mod forgetting;
mod groups;
mod households;
mod manual;
mod measures;
mod mqtt;
mod panels;
mod plain_http;
mod reloading;
mod restarts;
mod restoring;
mod sending;
mod series;
mod silence;
mod site;
mod soak;
mod submit;
mod tap;
mod units;
