//! A member.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::convert::{Given, number};
use crate::guard::{Shared, brief, not_copyable};
use crate::terms::Cohort;

/// Turns readings into reports. Keep it between rounds: one evaluation of its masks serves thousands.
#[pyclass(frozen, module = "hushsum")]
pub struct Member {
    member: Shared<hushsum::Member>,
    cohort: hushsum::Cohort,
    /// The member's number, from 1.
    #[pyo3(get)]
    number: u32,
    /// The member's name.
    #[pyo3(get)]
    name: String,
}

impl From<hushsum::Member> for Member {
    fn from(member: hushsum::Member) -> Member {
        let (cohort, number, name) = (member.cohort().clone(), member.number(), member.name().into());
        Member { member: Shared::new(member), cohort, number, name }
    }
}

#[pymethods]
impl Member {
    /// The member with this key file. Its journal is kept beside the file, and must stay with it.
    #[staticmethod]
    fn load(py: Python<'_>, key: PathBuf) -> PyResult<Member> {
        brief(py, || Ok(hushsum::Member::load(key)?.into()))
    }

    /// The cohort.
    #[getter]
    fn cohort(&self) -> Cohort {
        Cohort(self.cohort.clone())
    }

    /// The report for one round, as `hushsum encrypt` writes it. The round is in the journal before this returns.
    ///
    /// A reading is a number, an array for a vector, or `None` if there is none. The same reading gives the same
    /// bytes again, and any other is refused for ever. NaN, infinity and a wrong length do not use the round up.
    fn report<'py>(&self, round: i64, reading: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyBytes>> {
        let (py, round, given) = (reading.py(), number(round, "round")?, Given::new(reading)?);
        let report = brief(py, move || {
            let mut member = self.member.lock()?;
            given.lend(self.cohort.plan(), |reading| Ok(member.report(round, reading)?))
        })?;
        Ok(PyBytes::new(py, report.as_bytes()))
    }

    fn __repr__(&self) -> String {
        format!("<Member {:?} of cohort {:.16}>", self.name, self.cohort.id())
    }

    fn __reduce__(&self) -> PyResult<()> {
        not_copyable()
    }
}
