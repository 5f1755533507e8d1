//! What each release wrote and its manual showed, against today's binary. `docs/compatibility.md` explains the promises.
//!
//! Each numbered folder is one release's, and never changes. `make-fleet` and `make-series` say what is in it.

#![cfg(unix)]

mod files;
mod fleet;
mod identities;
mod library_program;
mod manual;
mod running;
mod series;
#[path = "../network/site.rs"]
#[expect(dead_code, reason = "the network tests use the rest")]
mod site;
mod stores;
