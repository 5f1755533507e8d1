//! A member's reading, from Python.

use hushsum::{Decimal, Floats, Plan, Reading, Record, Table};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use zeroize::Zeroizing;

use crate::guard::{Failure, refusal};

/// A copy of a reading, which no Python thread can change while the GIL is released.
pub enum Given {
    Missing,
    Text(Zeroizing<String>),
    Singles(Zeroizing<Vec<f32>>),
    Doubles(Zeroizing<Vec<f64>>),
    Records(Vec<Record>),
}

impl Given {
    pub fn new(reading: &Bound<'_, PyAny>, plan: &Plan) -> PyResult<Given> {
        // Unless the cohort has names, a frame is an array like any other.
        let (py, table) = (reading.py(), plan.terms().statistic.as_table());
        if let Some(records) = table.map(|table| records(table, reading)).transpose()?.flatten() {
            return Ok(Given::Records(records));
        }
        let plain = py.import("hushsum._values")?.call_method1("reading", (reading,))?;
        Ok(if plain.is_none() {
            Given::Missing
        } else if let Ok(text) = plain.extract::<String>() {
            Given::Text(text.into())
        } else if let Ok(singles) = PyBuffer::<f32>::get(&plain) {
            Given::Singles(singles.to_vec(py)?.into())
        } else {
            Given::Doubles(PyBuffer::<f64>::get(&plain)?.to_vec(py)?.into())
        })
    }

    /// Calls `to` with it as the library's `Reading`, which only borrows its values.
    pub fn lend<T>(
        &self,
        plan: &Plan,
        to: impl FnOnce(Reading<'_>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        match self {
            Given::Missing => to(Reading::Missing),
            Given::Records(records) => to(Reading::Records(records)),
            Given::Text(text) => to(Reading::Value(text.parse()?)),
            Given::Singles(values) => lend_vector(values, Floats::try_from(&values[..])?, plan, to),
            Given::Doubles(values) => lend_vector(values, Floats::try_from(&values[..])?, plan, to),
        }
    }
}

/// Unless it is clipped, a value counts as the decimal that it prints as, just as it would on the command line.
fn lend_vector<T>(
    values: &[impl std::fmt::LowerExp],
    floats: Floats<'_>,
    plan: &Plan,
    to: impl FnOnce(Reading<'_>) -> Result<T, Failure>,
) -> Result<T, Failure> {
    if plan.terms().statistic.clip().is_some() {
        return to(floats.into());
    }
    let decimals = values.iter().map(|value| format!("{value:e}").parse());
    to(Reading::Vector(&decimals.collect::<Result<Vec<Decimal>, _>>()?))
}

/// The records of a reading that names its values.
fn records(table: &Table, reading: &Bound<'_, PyAny>) -> PyResult<Option<Vec<Record>>> {
    let rows = reading.py().import("hushsum._values")?.call_method1("records", (reading,))?;
    let Some((rows, is_frame)) = rows.extract::<Option<(Vec<Vec<(String, String)>>, bool)>>()? else {
        return Ok(None);
    };
    let rows = Zeroizing::new(rows);
    let record = |(at, row): (usize, &Vec<(String, String)>)| {
        // A frame may have other columns, as a file may.
        let known = row.iter().filter(|(name, _)| !is_frame || table.place(name).is_some());
        let fields = known.map(|(name, text)| (&name[..], Some(text.trim()).filter(|text| !text.is_empty())));
        table.record(&fields.collect::<Vec<_>>()).map_err(|fault| match rows.len() {
            1 => refusal(fault),
            _ => refusal(format!("record {at}, counting from 0: {fault}")),
        })
    };
    rows.iter().enumerate().map(record).collect::<PyResult<_>>().map(Some)
}
