//! The `hushsum` command: arguments and printing around the library.
//!
//! This is a library only so that the Python package can hold the command. Nothing in it is promised to stay.

#![doc(hidden)]

mod commands;
mod error;
mod files;
mod help;
mod inbox;
mod network;
mod outcome;
mod output;
mod panel;
mod roster;
mod rows;

use std::ffi::OsString;
use std::io;
use std::process::ExitCode;

use clap::Parser;
use hushsum_study::{OptionsError, StudyError};

/// Runs a command line, whose first word is the program's name.
pub fn main(words: impl IntoIterator<Item = OsString>) -> ExitCode {
    commands::run(commands::Cli::parse_from(words).command).unwrap_or_else(|failure| {
        if failure.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
        {
            return ExitCode::SUCCESS;
        }
        output::error(&failure);
        let is_usage = failure.is::<error::Usage>()
            || failure.is::<OptionsError>()
            || failure.downcast_ref().is_some_and(StudyError::is_usage);
        ExitCode::from(if is_usage { 2 } else { 1 })
    })
}
