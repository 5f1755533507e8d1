//! Fills the libraries' structs of options from keyword arguments.

use std::ffi::{OsStr, OsString};

use hushsum_study::keywords::{Keyword, Keywords, Target};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::guard::refusal;

/// A struct of options, which Python gives as a `dict`. An option that is `None` keeps its default.
pub struct Options<T>(pub T);

impl<T: Keywords + Default> FromPyObject<'_, '_> for Options<T> {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let (mut options, mut keywords) = (T::default(), Vec::new());
        options.add_keywords(&mut keywords);
        fill(keywords, &*given.cast()?)?;
        Ok(Options(options))
    }
}

/// What `hushsum._options.option` makes of an argument.
#[derive(FromPyObject)]
enum Given {
    Flag(bool),
    Values(Vec<OsString>),
}

fn fill(mut keywords: Vec<Keyword<'_>>, arguments: &Bound<'_, PyDict>) -> PyResult<()> {
    let helpers = arguments.py().import("hushsum._options")?;
    for keyword in &mut keywords {
        if let Some(value) = keyword.variable.and_then(std::env::var_os).filter(|value| !value.is_empty()) {
            set(keyword, Given::Values(vec![value])).map_err(|fault| explain(keyword, fault))?;
        }
    }
    for (name, value) in arguments {
        let name: String = name.extract()?;
        let Some(keyword) = keywords.iter_mut().find(|keyword| keyword.name == name) else {
            let known: Vec<_> = keywords.iter().map(|keyword| &keyword.name).collect();
            return Err(PyErr::from_value(helpers.call_method1("unknown_option", (name, known))?));
        };
        if let Some(given) = helpers.call_method1("option", (&name, value))?.extract()? {
            set(keyword, given).map_err(|fault| explain(keyword, fault))?;
        }
    }
    Ok(())
}

/// Names the option. If the fault has no fix of its own, the option's help serves as one.
fn explain(keyword: &Keyword<'_>, fault: String) -> PyErr {
    let fix = if fault.contains("\nhelp: ") { String::new() } else { format!("\nhelp: {}", keyword.help) };
    refusal(format!("`{}` {fault}{fix}", keyword.name))
}

/// The error is a sentence without its subject, which is the option's name.
fn set(keyword: &mut Keyword<'_>, given: Given) -> Result<(), String> {
    let (store, values) = match (&mut keyword.target, given, keyword.if_true) {
        (Target::Flag(field), Given::Flag(value), _) => {
            **field = value;
            return Ok(());
        }
        (Target::Flag(_), ..) => return Err("takes True or False".into()),
        (_, Given::Flag(false), Some(_)) => return Ok(()),
        (Target::One(store), Given::Flag(true), Some(value)) => (store, vec![value.into()]),
        (_, Given::Flag(_), _) => return Err("takes a value, and not True or False".into()),
        (Target::One(_), Given::Values(values), _) if values.len() != 1 => {
            return Err(format!("takes one value, and has {}", values.len()));
        }
        (Target::One(store) | Target::Many(store), Given::Values(values), _) => (store, values),
    };
    let mut store = |value: &OsStr| store(value).map_err(|fault| format!("cannot be {value:?}: {fault}"));
    values.iter().try_for_each(|value| match keyword.delimiter.zip(value.to_str()) {
        Some((delimiter, text)) => text.split(delimiter).try_for_each(|part| store(part.as_ref())),
        None => store(value),
    })
}
