//! The command's own code, run in this process.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use hushsum_cli::embed::{self, Host};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::guard::{brief, lengthy, refusal, waiting};
use crate::opened::Opened;
use crate::terms::Plan;

/// Runs a command. Gives whether all of its work was done, and what it printed.
#[pyfunction]
pub fn run(
    py: Python<'_>,
    words: Vec<OsString>,
    tables: HashMap<PathBuf, PyBackedBytes>,
    token: Option<String>,
) -> PyResult<(bool, Vec<u8>)> {
    let tables = tables.into_iter().map(|(name, bytes)| (name, bytes.to_vec())).collect();
    lengthy(py, Host { tables, token, ..Host::default() }, move || embed::run(words))
}

/// The plan for the options of `hushsum plan`.
#[pyfunction]
pub fn make_plan(py: Python<'_>, options: Vec<OsString>, label: String) -> PyResult<Plan> {
    waiting(py, move || embed::plan(options, &label)).map(Plan::from)
}

/// Opened rounds, as `hushsum aggregate` prints them with these options.
#[pyfunction]
pub fn tabulate(py: Python<'_>, rounds: Vec<Bound<'_, Opened>>, options: Vec<OsString>) -> PyResult<Vec<u8>> {
    let cohort = rounds.first().map(|first| first.get().cohort.clone());
    let cohort = cohort.filter(|cohort| rounds.iter().all(|round| round.get().cohort.id() == cohort.id()));
    let cohort = cohort.ok_or_else(|| {
        refusal(
            "these are no rounds of one cohort\nhelp: pass one or more results of one aggregator's `open`",
        )
    })?;
    let mut opened: Vec<_> = rounds.iter().map(|round| round.get().opened.clone()).collect();
    opened.sort_by_key(|round| round.round);
    Ok(lengthy(py, Host::default(), move || embed::print_rounds(cohort.plan(), &opened, options))?.1)
}

/// Runs a whole command line on the real terminal, and gives its exit status.
#[pyfunction]
pub fn main(py: Python<'_>, words: Vec<OsString>) -> PyResult<u8> {
    let status = brief(py, || Ok(hushsum_cli::main(words)))?;
    Ok((0..=u8::MAX).find(|&number| ExitCode::from(number) == status).unwrap_or(1))
}
