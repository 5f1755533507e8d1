//! The `hushsum` command: arguments and printing around the library.
//!
//! This is a library only so that the Python package can hold the command. Nothing in it is promised to stay.

#![doc(hidden)]

mod commands;
mod help;
mod network;
mod outcome;
mod output;

use std::ffi::OsString;
use std::io;
use std::process::ExitCode;

use clap::Parser;
use hushsum_steps::Error;
use hushsum_study::StudyError;

/// Runs a command line, whose first word is the program's name.
pub fn main(words: impl IntoIterator<Item = OsString>) -> ExitCode {
    commands::run(commands::Cli::parse_from(words).command).unwrap_or_else(|failure| {
        let step = failure.downcast_ref::<Error>();
        let stream = if let Some(Error::Stream(error)) = step { Some(error) } else { failure.downcast_ref() };
        if stream.is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
            return ExitCode::SUCCESS;
        }
        output::error(&failure);
        let is_usage =
            step.is_some_and(Error::is_usage) || failure.downcast_ref().is_some_and(StudyError::is_usage);
        ExitCode::from(if is_usage { 2 } else { 1 })
    })
}
