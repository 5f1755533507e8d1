//! The module `hushsum._native`. It turns Python's values into the library's and back, and has no protocol logic.

mod aggregator;
mod convert;
mod guard;
mod keeper;
mod member;
mod opened;
mod options;
mod reading;
mod service;
mod setup;
mod steps;
mod study;
mod terms;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;
    use std::process::ExitCode;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        aggregator::{Aggregator, Tally},
        keeper::Keeper,
        member::Member,
        opened::Opened,
        service::{Connection, RemoteKeeper, RemoteMember},
        setup::{Dealer, Founder},
        steps::{
            admit, aggregate, answer, close, combine, encrypt, gateway, identity, init, inspect, join, leave,
            renew, results,
        },
        study::{plan, read, simulate, tabulate},
        terms::{Cohort, Plan, PublicIdentity},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `hushsum` command on the terminal, and gives its exit status.
    #[pyfunction]
    fn main(py: Python<'_>, words: Vec<OsString>) -> PyResult<u8> {
        let status = crate::guard::brief(py, || Ok(hushsum_cli::main(words)))?;
        Ok((0..=u8::MAX).find(|&number| ExitCode::from(number) == status).unwrap_or(1))
    }
}
