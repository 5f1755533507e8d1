//! A member.

use std::path::PathBuf;

use hushsum::member::MemberError;
use hushsum::{Plan, Reading, Report};
use hushsum_study::Remark;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::convert::number;
use crate::guard::{Failure, Shared, brief, not_copyable, tell};
use crate::reading::Given;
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

/// Why a reading looks wrong. Clipping is routine in learning, so a clipped vector gives no warning.
fn doubts_about(plan: &Plan, reading: Reading<'_>) -> Result<Vec<String>, Failure> {
    let mut review = plan.review();
    match reading {
        Reading::Value(value) => review.add(&[value])?,
        Reading::Vector(values) => review.add(values)?,
        Reading::Records(records) => review.add_records(records)?,
        _ => Vec::new(),
    };
    Ok(review.doubts().iter().map(ToString::to_string).collect())
}

impl Member {
    /// Has `make` turn a reading into a report, and warns if the reading looks wrong.
    fn encrypt<'py>(
        &self,
        round: i64,
        reading: &Bound<'py, PyAny>,
        make: fn(&mut hushsum::Member, u32, Reading<'_>) -> Result<Report, MemberError>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let (py, round) = (reading.py(), number(round, "round")?);
        let given = Given::new(reading, self.cohort.plan())?;
        let (report, doubts) = brief(py, move || {
            let (mut member, plan) = (self.member.lock()?, self.cohort.plan());
            given.lend(plan, |reading| Ok((make(&mut member, round, reading)?, doubts_about(plan, reading)?)))
        })?;
        doubts.iter().try_for_each(|doubt| tell(py, Remark::Warning, doubt))?;
        Ok(PyBytes::new(py, report.as_bytes()))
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
    /// A reading is a number, an array for a vector, or `None` if there is none. With measures or categories it is a
    /// dict by name, in which `None` or NaN is a blank. With `records` it is a list of those, or a DataFrame.
    ///
    /// The same reading gives the same bytes again, and any other is refused. One that is not sound uses no round up.
    /// A reading far outside the range is clamped with a warning, since a missing report would give it away.
    fn report<'py>(&self, round: i64, reading: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyBytes>> {
        self.encrypt(round, reading, |member, round, reading| member.report(round, reading))
    }

    /// A report that replaces this member's earlier one, if it arrives before the round closes. It needs the scheme
    /// `pads`, the default with keepers.
    ///
    /// That a member corrected is public, and no ε covers it, so call this only at a person's word.
    fn correct<'py>(&self, round: i64, reading: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyBytes>> {
        self.encrypt(round, reading, |member, round, reading| member.correct(round, reading))
    }

    fn __repr__(&self) -> String {
        format!("<Member {:?} of cohort {:.16}>", self.name, self.cohort.id())
    }

    fn __reduce__(&self) -> PyResult<()> {
        not_copyable()
    }
}
