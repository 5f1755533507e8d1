//! The commands. Each module has its arguments, and a `run`.

mod admit;
mod aggregate;
mod answer;
mod close;
mod combine;
mod encrypt;
mod enrol;
mod gateway;
mod identity;
mod init;
mod inspect;
mod join;
mod leave;
mod manual;
pub mod plan;
mod read;
mod renew;
mod simulate;
mod tickets;

use clap::CommandFactory;

use crate::outcome::Outcome;
use crate::{help, network};

/// Private sums: many members send encrypted reports, and one untrusted server learns only a noisy total
#[derive(Debug, clap::Parser)]
#[command(name = "hushsum", version, max_term_width = 110)]
#[command(help_template = help::template(), after_help = help::FOOTER)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

/// In the order in which a user meets them. Each also needs a line in `help.rs`.
#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Simulate(simulate::Args),
    Plan(plan::Args),
    Read(read::Args),
    Init(init::Args),
    Encrypt(encrypt::Args),
    Aggregate(aggregate::Args),
    Inspect(inspect::Args),
    Combine(combine::Args),
    Gateway(gateway::Args),
    Identity(identity::Args),
    Admit(admit::Args),
    Join(join::Args),
    Enrol(enrol::Args),
    Close(close::Args),
    Answer(answer::Args),
    Leave(leave::Args),
    Renew(renew::Args),
    #[command(flatten)]
    Network(network::Command),
    Completions(manual::Completions),
    Man(manual::Man),
}

/// Runs a command.
pub fn run(command: Command) -> Outcome {
    match command {
        Command::Simulate(args) => simulate::run(args),
        Command::Plan(args) => plan::run(args),
        Command::Read(args) => read::run(args),
        Command::Init(args) => init::run(args),
        Command::Encrypt(args) => encrypt::run(args),
        Command::Aggregate(args) => aggregate::run(args),
        Command::Inspect(args) => inspect::run(args),
        Command::Combine(args) => combine::run(args),
        Command::Gateway(args) => gateway::run(args),
        Command::Identity(args) => identity::run(args),
        Command::Admit(args) => admit::run(args),
        Command::Join(args) => join::run(args),
        Command::Enrol(args) => enrol::run(args),
        Command::Close(args) => close::run(args),
        Command::Answer(args) => answer::run(args),
        Command::Leave(args) => leave::run(args),
        Command::Renew(args) => renew::run(args),
        Command::Network(command) => network::run(command),
        Command::Completions(args) => manual::completions(args, Cli::command()),
        Command::Man(args) => manual::man(args, Cli::command()),
    }
}
