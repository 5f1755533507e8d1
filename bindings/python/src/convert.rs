//! Messages, arrays and tables, between Python and Rust.

use std::path::PathBuf;

use hushsum::{Message, Messages};
use hushsum_readings::Source;
use hushsum_table::{Cell, Tabular};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{IntoPyDict, PyByteArray, PyDict};

use crate::guard::{Failure, refusal};

/// Tables, from `hushsum._values.table` or `hushsum._groups.source`.
#[derive(FromPyObject)]
pub enum Sources {
    InMemory(PyBackedBytes),
    Files(Vec<PathBuf>),
}

impl Sources {
    pub fn open(self) -> Vec<Source> {
        self.open_as("<readings>")
    }

    /// Messages call a table in memory by this name.
    pub fn open_as(self, name: &str) -> Vec<Source> {
        match self {
            Sources::InMemory(csv) => vec![Source::bytes(name, csv.to_vec())],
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
