//! Reads meter and wearable readings from tables as people save them.
//!
//! An ordinary file gives the same result as a clean one. An ambiguous one gives an error that names the
//! cause and the option that settles it. What was understood and skipped is in [`Table::notes`].
//!
//! ```
//! use hushsum_readings::{Options, Source, read};
//!
//! let export = "Meter export\n\nZeit;Verbrauch (kWh)\n31.01.2024 00:00;0,25\n31.01.2024 00:15;1,5\n";
//! let table = read(&[Source::bytes("home.csv", export.into())], &Options::default())?;
//! assert_eq!(table.members(), ["home"]);
//! assert_eq!(table.readings(0)[1].value, Some("1.5".parse()?));
//! assert_eq!(table.clock().unwrap().every.to_string(), "15m");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A file passes through four stages: `format` turns any file into delimited text, `layout` finds what its
//! columns mean, `extract` reads the cells, and `rounds` places the readings of all files on one schedule.

mod cell;
pub mod cells;
mod error;
mod extract;
mod format;
mod groups;
mod growth;
mod layout;
mod limits;
mod note;
mod options;
mod rounds;
mod samples;
mod setting;
mod source;
mod table;
mod trend;
mod wanted;
mod words;

pub use error::ReadError;
pub use extract::parse_time;
pub use format::{decode_text, json_fields, separator_of_names};
pub use groups::{GroupsFile, Resolved};
pub use growth::Growth;
pub use note::Note;
pub use options::{DateOrder, DecimalMark, Filter, Merge, Options, Stamps};
pub use setting::{SetError, Setting, settle};
pub use source::Source;
pub use table::{Entry, Table};

/// Reads files as one table. Files without a member column are one member each, named after the file.
///
/// # Errors
///
/// If a file cannot be read, is ambiguous, or does not fit the schedule in `options`.
pub fn read(sources: &[Source], options: &Options) -> Result<Table, ReadError> {
    options.check()?;
    let mut samples = samples::Samples::default();
    let mut notes = note::Notes::default();
    for (source, member) in sources.iter().zip(source::member_names(sources)) {
        let mut each =
            |part: Option<format::Part<'_>>, sheet: Result<format::Sheet, ReadError>, mut remarks| {
                let (file, member) = match part {
                    None => (source.name().to_owned(), member.clone()),
                    Some(part) => {
                        let stem = cell::composed(part.stem).into_owned();
                        let member = if sources.len() > 1 { format!("{member}/{stem}") } else { stem };
                        (format!("{}/{}", source.name(), part.path), member)
                    }
                };
                let added = sheet.and_then(|sheet| {
                    let layout = layout::find(&sheet, options, &mut remarks)?;
                    extract::extract(&sheet, &layout, (&file, &member), options, &mut samples, &mut remarks)
                });
                notes.about_file(&file, remarks);
                added.map_err(|error| error.in_file(&file))
            };
        let opened = source.open().map_err(ReadError::from);
        let added = opened.and_then(|(mut file, size)| format::open(&mut file, size, options, &mut each));
        added.map_err(|error| error.in_file(source.name()))?;
    }
    rounds::arrange(samples, options, notes)
}
