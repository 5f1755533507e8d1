//! A keeper.

use std::path::PathBuf;

use hushsum::Register;
use hushsum::wire::Request;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::convert::{messages, pieces};
use crate::guard::{Failure, Shared, brief, lengthy, not_copyable};
use crate::terms::Cohort;

/// Lets a round open with members missing, and may check its reports and add its noise. It never sees a report.
#[pyclass(frozen, module = "hushsum")]
pub struct Keeper {
    keeper: Shared<hushsum::Keeper>,
    cohort: hushsum::Cohort,
    /// The keeper's number, from 1.
    #[pyo3(get)]
    number: u32,
}

/// Records the valid enrolments and departures, and gives a reason for each that it refuses.
pub fn enrol(register: &mut Register, notices: &[PyBackedBytes]) -> Result<Vec<String>, Failure> {
    let outcomes = register.enrol(&messages(notices)?)?;
    Ok(outcomes.into_iter().filter_map(|outcome| Some(outcome.err()?.to_string())).collect())
}

#[pymethods]
impl Keeper {
    /// The keeper with this key file. Its journal is kept beside the file, and must stay with it.
    #[staticmethod]
    fn load(py: Python<'_>, key: PathBuf) -> PyResult<Keeper> {
        let keeper = brief(py, || Ok(hushsum::Keeper::load(key)?))?;
        Ok(Keeper { cohort: keeper.cohort().clone(), number: keeper.number(), keeper: Shared::new(keeper) })
    }

    /// The cohort.
    #[getter]
    fn cohort(&self) -> Cohort {
        Cohort(self.cohort.clone())
    }

    /// Records enrolments and departures. Gives a reason for each that it turns away.
    fn enrol(&self, notices: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
        let pieces = pieces(notices)?;
        brief(notices.py(), || enrol(self.keeper.lock()?.register(), &pieces))
    }

    /// Its message to the aggregator, which says whose enrolments it has accepted.
    fn acceptance(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        brief(py, || Ok(self.keeper.lock()?.acceptance().as_bytes().into()))
    }

    /// Answers the aggregator's request. It answers any check, and for each round one last request, ever.
    fn answer<'py>(&self, py: Python<'py>, request: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
        let (keeper, request) = (self.keeper.clone(), request.to_vec());
        let answer = lengthy(py, move |_| Ok(keeper.lock()?.answer(&Request::from_bytes(&request)?)?))?;
        Ok(PyBytes::new(py, answer.as_bytes()))
    }

    fn __repr__(&self) -> String {
        format!("<Keeper {} of cohort {:.16}>", self.number, self.cohort.id())
    }

    fn __reduce__(&self) -> PyResult<()> {
        not_copyable()
    }
}
