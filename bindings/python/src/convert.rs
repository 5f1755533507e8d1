//! Readings, messages, arrays and tables, between Python and Rust.

use std::path::PathBuf;

use hushsum::{Decimal, Floats, Message, Messages, Plan, Reading};
use hushsum_readings::Source;
use hushsum_table::{Cell, Tabular};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{IntoPyDict, PyByteArray, PyDict};
use zeroize::Zeroizing;

use crate::guard::{Failure, refusal};

/// A copy of a reading, which no Python thread can change while the GIL is released.
pub enum Given {
    Missing,
    Text(Zeroizing<String>),
    Singles(Zeroizing<Vec<f32>>),
    Doubles(Zeroizing<Vec<f64>>),
}

impl Given {
    pub fn new(reading: &Bound<'_, PyAny>) -> PyResult<Given> {
        let py = reading.py();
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

/// Tables of readings, from `hushsum._values.table`.
#[derive(FromPyObject)]
pub enum Sources {
    InMemory(PyBackedBytes),
    Files(Vec<PathBuf>),
}

impl Sources {
    pub fn open(self) -> Vec<Source> {
        match self {
            Sources::InMemory(csv) => vec![Source::bytes("<readings>", csv.to_vec())],
            Sources::Files(paths) => paths.into_iter().map(Source::path).collect(),
        }
    }
}

/// A round's or a party's number.
pub fn number(given: i64, noun: &str) -> PyResult<u32> {
    given
        .try_into()
        .map_err(|_| refusal(format!("there is no {noun} {given}\nhelp: give a number from 0 to 2^32 − 1")))
}

/// One `bytes` object, or each of an iterable of them.
pub fn pieces(given: &Bound<'_, PyAny>) -> PyResult<Vec<PyBackedBytes>> {
    match given.extract() {
        Ok(piece) => Ok(vec![piece]),
        Err(_) => given.try_iter()?.map(|piece| Ok(piece?.extract()?)).collect(),
    }
}

/// The messages in these pieces, each of which holds one or more.
pub fn messages(pieces: &[PyBackedBytes]) -> Result<Vec<Message>, Failure> {
    let mut all = Vec::new();
    for piece in pieces {
        if let Ok(only) = Message::from_bytes(piece) {
            all.push(only);
            continue;
        }
        for message in Messages::new(&piece[..]) {
            all.push(message?.map_err(|damage| damage.describe(|member| member.to_string()))?);
        }
    }
    Ok(all)
}

/// The refusal of a message that is not of the `wanted` kind.
pub fn other_kind(message: &Message, wanted: &str) -> Failure {
    format!(
        "this message is no {wanted}, but of the kind \"{}\"\nhelp: pass only {wanted}s here",
        message.noun()
    )
    .into()
}

/// A NumPy array of `float64`.
pub fn array(py: Python<'_>, values: impl ExactSizeIterator<Item = f64>) -> PyResult<Bound<'_, PyAny>> {
    let bytes = PyByteArray::new_with(py, 8 * values.len(), |bytes| {
        bytes.as_chunks_mut().0.iter_mut().zip(values).for_each(|(out, value)| *out = value.to_ne_bytes());
        Ok(())
    })?;
    py.import("numpy")?.call_method1("frombuffer", (bytes,))
}

/// A cell as Python's `int`, `float` or `str`.
#[derive(IntoPyObject)]
pub enum Value {
    Whole(i128),
    Float(f64),
    Text(String),
}

/// A cell's value, or `None` if it is empty or no finite number.
pub fn value(cell: Cell) -> Option<Value> {
    match cell {
        Cell::Empty => None,
        Cell::Text(text) => Some(Value::Text(text)),
        Cell::Number(digits) => {
            let float = || digits.parse().ok().filter(|float: &f64| float.is_finite()).map(Value::Float);
            digits.parse().ok().map(Value::Whole).or_else(float)
        }
    }
}

/// Each column's name and values.
pub type Columns = Vec<(String, Vec<Option<Value>>)>;

pub fn columns(table: &dyn Tabular) -> Columns {
    let mut columns: Columns = table.columns().into_iter().map(|name| (name, Vec::new())).collect();
    for row in table.cells() {
        columns.iter_mut().zip(row).for_each(|((_, values), cell)| values.push(value(cell)));
    }
    columns
}

/// Named cells as a `dict`.
pub fn dict<'py>(py: Python<'py>, record: &[(&str, Cell)]) -> PyResult<Bound<'py, PyDict>> {
    record.iter().map(|(name, cell)| (name, value(cell.clone()))).into_py_dict(py)
}
