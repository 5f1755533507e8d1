//! The commands that speak HTTP.

mod consent;
mod demo;
mod error;
mod invited;
mod keeper;
mod keyring;
mod logs;
mod member;
mod serve;
mod submit;
mod transfer;

use crate::outcome::Outcome;

/// The commands that speak HTTP.
#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Serve(serve::Args),
    Send(transfer::SendArgs),
    Results(transfer::ResultsArgs),
    Member(member::Args),
    Submit(submit::Args),
    Keeper(keeper::Args),
    Demo(demo::Args),
}

/// Runs one of them.
pub fn run(command: Command) -> Outcome {
    match command {
        Command::Serve(args) => serve::run(args),
        Command::Send(args) => transfer::send(args),
        Command::Results(args) => transfer::results(args),
        Command::Member(args) => member::run(args),
        Command::Submit(args) => submit::run(&args),
        Command::Keeper(args) => keeper::run(args),
        Command::Demo(args) => demo::run(args),
    }
}
