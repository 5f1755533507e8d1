//! The module `hushsum._native`. It turns Python's values into the library's and back, and has no protocol logic.

mod aggregator;
mod command;
mod convert;
mod guard;
mod keeper;
mod member;
mod opened;
mod service;
mod setup;
mod terms;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        aggregator::{Aggregator, Tally},
        command::{main, make_plan, run, tabulate},
        keeper::Keeper,
        member::Member,
        opened::Opened,
        service::{Connection, RemoteKeeper, RemoteMember},
        setup::{Dealer, Founder},
        terms::{Cohort, Plan, PublicIdentity},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
