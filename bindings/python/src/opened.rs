//! An opened round.

use hushsum::{Decimal, Estimate, Statistic};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::convert::array;
use crate::guard::brief;

/// All that the aggregator learns from a round. `hushsum.tabulate` makes a table of many, and smooths them.
///
/// Its arrays have an entry for each statistic of all members: one for a sum, and one for each bucket, value of a
/// vector, measure and cell. Only `tabulate` gives the groups' own.
#[pyclass(frozen, module = "hushsum")]
pub struct Opened {
    pub opened: hushsum::Opened,
    pub cohort: hushsum::Cohort,
}

impl Opened {
    fn estimates(&self, py: Python<'_>) -> PyResult<Vec<Estimate>> {
        let plan = self.cohort.plan();
        let hushsum::Opened { sums, members, sets, .. } = &self.opened;
        brief(py, || Ok(plan.estimates(sums, &plan.sets_uncertainty(*members, *sets))))
    }

    fn column<'py>(
        &self,
        py: Python<'py>,
        part: fn(Estimate) -> Option<Decimal>,
    ) -> PyResult<Bound<'py, PyAny>> {
        array(py, self.estimates(py)?.into_iter().map(|it| part(it).map_or(f64::NAN, Decimal::to_f64)))
    }
}

#[pymethods]
impl Opened {
    /// The round.
    #[getter]
    fn round(&self) -> u32 {
        self.opened.round
    }

    /// How many members reported.
    #[getter]
    fn members(&self) -> u32 {
        self.opened.members
    }

    /// What each entry is, like `sum`, `mean` or `count 0..1`.
    #[getter]
    fn statistic(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        Ok(self.estimates(py)?.into_iter().map(|estimate| estimate.statistic).collect())
    }

    /// Each entry's measure, or `None` if it has no named one.
    #[getter]
    fn measure(&self, py: Python<'_>) -> PyResult<Vec<Option<String>>> {
        Ok(self.estimates(py)?.into_iter().map(|estimate| estimate.measure).collect())
    }

    /// For each category, each entry's choice. `None` is all of them together.
    #[getter]
    fn choices<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (table, estimates) = (self.cohort.plan().terms().statistic.as_table(), self.estimates(py)?);
        let column =
            |at: usize| estimates.iter().map(|it| it.choices.get(at)?.as_deref()).collect::<Vec<_>>();
        let categories = table.iter().flat_map(|table| &table.categories).enumerate();
        categories.map(|(at, category)| (&category.name, column(at))).into_py_dict(py)
    }

    /// How many members passed their check and are in no sum, since no group with a quorum could take them.
    #[getter]
    fn left_out(&self) -> u32 {
        self.opened.left_out
    }

    /// The estimates, in the readings' units.
    #[getter]
    fn value<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let terms = self.cohort.plan().terms();
        let (Statistic::Clipped(_), Some(step)) = (&terms.statistic, terms.precision) else {
            return self.column(py, |estimate| estimate.value);
        };
        // Millions of values are too many to spell out as decimals, and 64-bit words convert far faster.
        let step = step.to_f64();
        let float = |sum: i128| i64::try_from(sum).map_or_else(|_| sum as f64, |small| small as f64);
        array(py, self.opened.sums.iter().map(|&sum| float(sum) * step))
    }

    /// The lower ends of the 95% intervals.
    #[getter]
    fn low<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.column(py, |estimate| estimate.low)
    }

    /// Their upper ends.
    #[getter]
    fn high<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.column(py, |estimate| estimate.high)
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("<Opened round {} of {} member(s): {}>", self.round(), self.members(), self.value(py)?))
    }
}
