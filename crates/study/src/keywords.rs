//! Sets options by name, as Python's keyword arguments do.

use std::ffi::OsStr;
use std::fmt::Display;

pub use hushsum_derive::Keywords;

/// A struct of options that lists its fields. Derive it beside `clap::Args`.
pub trait Keywords {
    /// Adds each option to `all`, those of nested structs too.
    fn add_keywords<'a>(&'a mut self, all: &mut Vec<Keyword<'a>>);
}

/// One option, with the means to set it.
pub struct Keyword<'a> {
    /// The command's name for it, with underscores.
    pub name: String,
    /// What it is for.
    pub help: &'static str,
    /// The character that separates several values in one text.
    pub delimiter: Option<char>,
    /// The value that "true" stands for, like `all` for `smooth`.
    pub if_true: Option<&'static str>,
    /// The environment variable that gives its default.
    pub variable: Option<&'static str>,
    /// Where its value goes.
    pub target: Target<'a>,
}

/// An option's field.
pub enum Target<'a> {
    /// It is true or false.
    Flag(&'a mut bool),
    /// It has one value.
    One(Setter<'a>),
    /// It is a list, and each call adds a value.
    Many(Setter<'a>),
}

/// Stores a value in its field, or says why the field's type refuses it.
pub type Setter<'a> = Box<dyn FnMut(&OsStr) -> Result<(), String> + 'a>;

/// Reads a value with its option's own parser.
pub fn parse<T, E: Display>(text: &OsStr, parser: fn(&str) -> Result<T, E>) -> Result<T, String> {
    parser(text.to_str().ok_or("this is not Unicode")?).map_err(|error| error.to_string())
}

/// Reads one of an enum's names.
pub fn choose<T: clap::ValueEnum>(text: &OsStr) -> Result<T, String> {
    T::from_str(&text.to_string_lossy(), false).map_err(|_| {
        let names =
            T::value_variants().iter().filter_map(|it| Some(it.to_possible_value()?.get_name().to_owned()));
        format!("there is no such choice\nhelp: give one of {}", names.collect::<Vec<_>>().join(", "))
    })
}
