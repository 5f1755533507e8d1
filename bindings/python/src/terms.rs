//! What is public: plans, cohorts and the parties' public halves.

use std::path::PathBuf;

use hushsum::wire::Request;
use hushsum_study::{Description, Figures, Planned};
use pyo3::exceptions::PyAttributeError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyDict;

use crate::convert::{columns, dict, number};
use crate::guard::brief;

/// Terms that can be met, with their noise, error and privacy cost. `hushsum.plan` makes one.
///
/// Every key of `hushsum plan --format json` is an attribute.
#[pyclass(frozen, module = "hushsum")]
pub struct Plan {
    pub planned: Planned,
    figures: PyOnceLock<Py<PyDict>>,
}

impl Plan {
    pub fn new(planned: Planned) -> Plan {
        Plan { planned, figures: PyOnceLock::new() }
    }
}

/// The terms in words, as a table for a notebook.
fn as_html(py: Python<'_>, description: &Description) -> PyResult<String> {
    py.import("hushsum._display")?
        .call_method1("facts_as_html", (dict(py, description.record())?,))?
        .extract()
}

#[pymethods]
impl Plan {
    /// The figures of `hushsum plan --format json`, but for its `rows`.
    fn to_dict<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let figures =
            || dict(py, &brief(py, || Ok(Figures::of(&self.planned.plan).record()))?).map(Bound::unbind);
        self.figures.get_or_try_init(py, figures)?.bind(py).copy()
    }

    /// A table with the error in each row of a round's results, and how many members or records it has `needed` for 10%.
    #[getter]
    fn rows<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let rows = brief(py, || Ok(columns(&self.planned.rows())))?;
        py.import("hushsum._tables")?.call_method1("Columns", (rows,))
    }

    /// The ε and δ that so many rounds cost together. For exact sums, ε is infinite.
    fn spent(&self, py: Python<'_>, rounds: i64) -> PyResult<(f64, f64)> {
        let rounds = number(rounds, "count of rounds")?;
        let exact = (if rounds == 0 { 0.0 } else { f64::INFINITY }, 0.0);
        brief(py, || Ok(self.planned.plan.spent(rounds).unwrap_or(exact)))
    }

    /// How many values a reading has.
    #[getter]
    fn length(&self) -> usize {
        self.planned.plan.terms().statistic.length()
    }

    fn __getattr__<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        self.to_dict(py)?
            .get_item(name)?
            .ok_or_else(|| PyAttributeError::new_err(format!("a plan has no {name:?}")))
    }

    fn __dir__(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        let figures = self.to_dict(py)?.try_iter()?.map(|name| name?.extract());
        figures.chain(["rows", "spent", "to_dict"].map(|name| Ok(name.into()))).collect()
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        brief(py, || Ok(Description::of_plan(&self.planned.plan).to_string().trim_end().into()))
    }

    fn _repr_html_(&self, py: Python<'_>) -> PyResult<String> {
        as_html(py, &brief(py, || Ok(Description::of_plan(&self.planned.plan)))?)
    }
}

/// The public agreement between all parties, as stored in `cohort.toml`.
#[pyclass(frozen, module = "hushsum")]
pub struct Cohort(pub hushsum::Cohort);

#[pymethods]
impl Cohort {
    /// Reads a `cohort.toml`, and checks its fingerprint, its signature and its terms.
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Cohort> {
        brief(py, || Ok(Cohort(hushsum::Cohort::load(path)?)))
    }

    /// The same, from the file's contents.
    #[staticmethod]
    fn from_bytes(py: Python<'_>, data: &[u8]) -> PyResult<Cohort> {
        brief(py, || Ok(Cohort(hushsum::Cohort::from_bytes(data)?)))
    }

    /// The contents of `cohort.toml`.
    fn to_bytes(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        brief(py, || Ok(self.0.to_bytes()))
    }

    /// The fingerprint, in hex.
    #[getter]
    fn id(&self) -> String {
        self.0.id().to_string()
    }

    /// The terms, and what follows from them.
    #[getter]
    fn plan(&self) -> Plan {
        Plan::new(self.0.plan().clone().into())
    }

    /// The keepers. Keeper k is entry k − 1.
    #[getter]
    fn keepers(&self) -> Vec<PublicIdentity> {
        self.0.keepers().iter().cloned().map(PublicIdentity).collect()
    }

    /// The line with which the aggregator, the keepers and the members of a pairwise cohort join.
    #[getter]
    fn invitation(&self) -> String {
        self.0.invitation().to_string()
    }

    /// The numbers of the keepers who are to answer a request.
    fn panel_of(&self, py: Python<'_>, request: &[u8]) -> PyResult<Vec<u32>> {
        brief(py, || Ok(Request::from_bytes(request)?.keepers(&self.0)?))
    }

    /// Whether the answers to a request open its round. Otherwise it is a check, and they go to `Aggregator.close`.
    fn is_last(&self, py: Python<'_>, request: &[u8]) -> PyResult<bool> {
        brief(py, || Ok(Request::from_bytes(request)?.is_last()))
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        brief(py, || Ok(Description::of_cohort(&self.0).to_string().trim_end().into()))
    }

    fn _repr_html_(&self, py: Python<'_>) -> PyResult<String> {
        as_html(py, &brief(py, || Ok(Description::of_cohort(&self.0)))?)
    }
}

/// A party's name and public keys, as stored in `NAME.pub`.
#[pyclass(frozen, module = "hushsum")]
pub struct PublicIdentity(pub hushsum::identity::PublicIdentity);

#[pymethods]
impl PublicIdentity {
    /// Reads a `.pub` file, and refuses weak keys.
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<PublicIdentity> {
        brief(py, || Ok(PublicIdentity(hushsum::identity::PublicIdentity::load(path)?)))
    }

    /// The same, from the file's contents.
    #[staticmethod]
    fn from_bytes(py: Python<'_>, data: &[u8]) -> PyResult<PublicIdentity> {
        brief(py, || Ok(PublicIdentity(hushsum::identity::PublicIdentity::from_bytes(data)?)))
    }

    /// The file's contents.
    fn to_bytes(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        brief(py, || Ok(self.0.to_bytes()))
    }

    /// The name that its party chose. Trust it only as far as you trust how the file reached you.
    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    /// A short hash of the name and the keys, for two people to compare.
    #[getter]
    fn fingerprint(&self) -> String {
        self.0.fingerprint()
    }

    fn __repr__(&self) -> String {
        format!("<PublicIdentity {} ({})>", self.name(), self.fingerprint())
    }
}
