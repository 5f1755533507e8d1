//! What each release wrote, against today's binary. `docs/compatibility.md` explains the promises.
//!
//! Each numbered folder is one release's, and never changes. `make-fleet` says what is in its cohorts.

#![cfg(unix)]

mod files;
mod fleet;
mod identities;
mod running;
mod stores;
