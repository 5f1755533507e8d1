//! What each release wrote, against today's binary. `docs/compatibility.md` explains the promises.
//!
//! Each numbered folder is one release's, and never changes. `make-fleet` and `make-series` say what is in it.

#![cfg(unix)]

mod files;
mod fleet;
mod identities;
mod running;
mod series;
mod stores;
