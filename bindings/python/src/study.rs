//! The calls of `hushsum_study`. The functions in `_study.py` describe them.

use std::path::PathBuf;

use hushsum_steps::files::Sink;
use hushsum_study::{PlanOptions, ReadOptions, RowOptions, SimulateOptions};
use pyo3::prelude::*;

use crate::convert::{Columns, Sources, columns};
use crate::guard::{lengthy, refusal};
use crate::opened::Opened;
use crate::options::Options;
use crate::terms::Plan;

#[pyfunction]
pub fn plan(py: Python<'_>, options: Options<PlanOptions>) -> PyResult<Plan> {
    lengthy(py, move |observer| {
        let planned = hushsum_study::planned(&options.0, observer)?;
        planned.explain(false, observer);
        hushsum_study::comment_on(&planned.plan, observer);
        Ok(Plan::new(planned))
    })
}

#[pyfunction]
pub fn read(py: Python<'_>, readings: Sources, options: Options<ReadOptions>) -> PyResult<Columns> {
    lengthy(py, move |observer| Ok(columns(&hushsum_study::read(&readings.open(), &options.0, observer)?)))
}

/// Gives the results, and whether every round was opened.
#[pyfunction]
pub fn simulate(
    py: Python<'_>,
    readings: Sources,
    options: Options<SimulateOptions>,
    plot: Option<PathBuf>,
) -> PyResult<(Columns, bool)> {
    lengthy(py, move |observer| {
        let picture = plot.as_deref().map(Sink::for_picture).transpose()?;
        let simulation = hushsum_study::simulate(&readings.open(), &options.0, observer)?;
        picture.map(|picture| picture.fill([simulation.plot()])).transpose()?;
        simulation.comment(observer);
        Ok((columns(&simulation.results), simulation.is_complete()))
    })
}

#[pyfunction]
pub fn tabulate(
    py: Python<'_>,
    rounds: Vec<Bound<'_, Opened>>,
    options: Options<RowOptions>,
) -> PyResult<Columns> {
    let cohort = rounds.first().map(|first| first.get().cohort.clone());
    let cohort = cohort.filter(|cohort| rounds.iter().all(|round| round.get().cohort.id() == cohort.id()));
    let cohort = cohort.ok_or_else(|| {
        refusal(
            "these are no rounds of one cohort\nhelp: pass one or more results of one aggregator's `open`",
        )
    })?;
    let mut opened: Vec<_> = rounds.iter().map(|round| round.get().opened.clone()).collect();
    opened.sort_by_key(|round| round.round);
    lengthy(py, move |observer| {
        let results = hushsum_study::tabulate(cohort.plan(), &opened, &options.0)?;
        results.explain(observer);
        Ok(columns(&results))
    })
}
