//! The `hushsum` command: arguments and printing around the library.
//!
//! This is a library only so that the Python package can hold the command. Nothing in it is promised to stay.

#![doc(hidden)]

mod advice;
mod cast;
mod census;
mod commands;
mod describe;
pub mod embed;
mod error;
mod files;
mod help;
mod host;
mod inbox;
mod liars;
mod network;
mod outcome;
mod output;
mod panel;
mod plot;
mod reading;
mod roster;
mod rows;
mod simulation;
mod terms;
mod trust;
mod view;

use std::ffi::OsString;
use std::io;
use std::process::ExitCode;

use clap::Parser;

/// Runs a command line, whose first word is the program's name.
pub fn main(words: impl IntoIterator<Item = OsString>) -> ExitCode {
    commands::run(commands::Cli::parse_from(words).command).unwrap_or_else(|failure| {
        if failure.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
        {
            return ExitCode::SUCCESS;
        }
        output::error(&failure);
        ExitCode::from(if failure.is::<error::Usage>() { 2 } else { 1 })
    })
}
