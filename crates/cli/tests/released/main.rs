//! What each release wrote and offered, against today's binary. `docs/compatibility.md` explains the promises.
//!
//! Each numbered folder is one release's, and never changes. `make-fleet` says what is in its cohorts.

#![cfg(unix)]

mod commands;
mod files;
mod fleet;
mod identities;
mod outputs;
mod running;
mod stores;
