//! The commands that speak HTTP.

mod connection;
mod demo;
mod error;
mod invited;
mod keeper;
mod keyring;
mod logs;
mod member;
mod results;
mod send;
mod serve;

pub use connection::{OwnerServer, ServerArgs, Trust, fetch_cohort, hand_in};

use crate::outcome::Outcome;

/// The commands that speak HTTP.
#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Serve(serve::Args),
    Send(send::Args),
    Results(results::Args),
    Member(member::Args),
    Keeper(keeper::Args),
    Demo(demo::Args),
}

/// Runs one of them.
pub fn run(command: Command) -> Outcome {
    match command {
        Command::Serve(args) => serve::run(args),
        Command::Send(args) => send::run(args),
        Command::Results(args) => results::run(args),
        Command::Member(args) => member::run(args),
        Command::Keeper(args) => keeper::run(args),
        Command::Demo(args) => demo::run(args),
    }
}
