//! The commands, with their help.

mod manual;
mod rounds;
mod setup;
mod study;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::CommandFactory;
use hushsum_steps as steps;
use hushsum_study::{PlanOptions, ReadOptions, SimulateOptions};
use hushsum_table::Format;

use crate::outcome::Outcome;
use crate::{help, network, output};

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
#[expect(clippy::large_enum_variant, reason = "a process has one")]
pub enum Command {
    /// Play every member and the aggregator on a table of readings, and compare with the truth
    #[command(
        after_help = "Example:\n  hushsum simulate readings.csv --range 0..5 --epsilon 1 --plot sums.svg\n  \
        hushsum simulate meters.csv --measure import=0..4 --measure export=0..3 --groups feeders.csv --epsilon 1\n  \
        hushsum simulate pay.csv --measure pay=0..200000 --category gender=woman,man --records 400 \\\n    \
        --epsilon 1 --compare gender=woman/man"
    )]
    Simulate {
        /// Tables of readings, in any form that `hushsum read` takes; - is standard input
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        /// Draw the result
        #[arg(long, value_name = "FILE.svg")]
        plot: Option<PathBuf>,
        #[command(flatten)]
        options: SimulateOptions,
        /// How to print [default: a table on a terminal, otherwise CSV]
        #[arg(long, help_heading = "Output")]
        format: Option<Format>,
    },
    /// Say what a cohort's noise, error and total privacy cost would be
    #[command(
        after_help = "Example:\n  hushsum plan --members 10000 --range 0..5 --rounds 365 --total-epsilon 2\n  \
                        hushsum plan --members 10000 --range 0..5 --rounds 8760 --every 1h --epsilon 1 --per 1d\n  \
                        hushsum plan --members 10000 --range 0..5 --target-error 10\n  \
                        hushsum plan --groups feeders.csv --measure import=0..4 --category tariff=flat,night --epsilon 1"
    )]
    Plan {
        #[command(flatten)]
        options: PlanOptions,
        /// How to print [default: words on a terminal, otherwise CSV]
        #[arg(long, help_heading = None)]
        format: Option<Format>,
    },
    /// Show how a table is understood, before anything is encrypted
    #[command(after_help = "Example:\n  hushsum read export.csv --timezone Europe/Vienna --stamps end")]
    Read {
        /// Tables of readings: CSV, workbooks, JSON, Parquet or a meter's standard format, packed or not; - is standard input
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        /// How to print [default: a table on a terminal, otherwise CSV]
        #[arg(long)]
        format: Option<Format>,
        #[command(flatten)]
        options: ReadOptions,
    },
    /// Make a cohort: as a dealer with all its keys, or as an owner from the parties' public files
    #[command(
        after_help = "Example:\n  hushsum init street --members 100 --range 0..5 --total-epsilon 1 --rounds 96\n  \
        hushsum init street --setup pairwise --owner owner.id --aggregator utility.pub \\\n    \
        --members roster/ --range 0..5 --total-epsilon 1 --rounds 96"
    )]
    Init(steps::InitOptions),
    /// As a member, turn one reading or a table of them into reports
    #[command(
        after_help = "Example:\n  hushsum encrypt --key alice.key --round 0 --value 1.25 -o alice.report\n  \
        hushsum encrypt --key alice.key --round 0 --value 2.15 --correct -o alice.report\n  \
        hushsum encrypt --key alice.key export.csv --timezone Europe/Vienna -o alice.report\n  \
        hushsum encrypt --key alice.key --for-device --at now --rounds 720 -o alice.device"
    )]
    #[command(
        override_usage = "hushsum encrypt [OPTIONS] --key <KEY> --output <FILE> <FILE...|--value <V>|--no-reading|--for-device>"
    )]
    Encrypt {
        /// Tables of readings, in any form that `hushsum read` takes; - is standard input
        #[arg(value_name = "FILE")]
        files: Vec<PathBuf>,
        #[command(flatten)]
        options: steps::EncryptOptions,
        /// How --dry-run prints [default: a table on a terminal, otherwise CSV]
        #[arg(long, requires = "dry_run", help_heading = "Output")]
        format: Option<Format>,
    },
    /// As the aggregator, open the rounds in files of reports or partial sums
    #[command(after_help = "Example:\n  hushsum aggregate --key street/aggregator.key reports/")]
    Aggregate {
        #[command(flatten)]
        options: steps::AggregateOptions,
        /// How to print [default: a table on a terminal, otherwise CSV]
        #[arg(long)]
        format: Option<Format>,
    },
    /// Describe any of hushsum's files in plain words, without showing a secret
    #[command(after_help = "Example:\n  hushsum inspect street/cohort.toml")]
    Inspect {
        /// A cohort, key, identity, invitation, journal, or file of reports or other messages
        file: PathBuf,
        /// How to print
        #[arg(long, default_value = "table")]
        format: Format,
    },
    /// Merge reports or partial sums into one partial sum for each round, without opening them
    #[command(after_help = "Example:\n  hushsum combine --key street/intake.key -o north.partial north/")]
    Combine(steps::CombineOptions),
    /// Make an intake key for a gateway, which can then run `combine` for its own members
    #[command(after_help = "Example:\n  hushsum gateway --key street/intake.key --members 1-50 -o north.key")]
    Gateway(steps::GatewayOptions),
    /// Make a party's secret NAME.id and its public NAME.pub, for cohorts without a dealer
    #[command(after_help = "Example:\n  hushsum identity alice")]
    Identity(steps::IdentityOptions),
    /// As owner of a cohort with keepers, take members in and write their invitations, or see who has submitted
    #[command(after_help = "Example:\n  hushsum admit fleet/cohort.toml --new 20 --owner owner.id\n  \
        hushsum admit study/cohort.toml alice.pub bob.pub --owner owner.id -o invitations\n  \
        hushsum admit survey/cohort.toml --owner owner.id --list")]
    Admit {
        #[command(flatten)]
        options: steps::AdmitOptions,
        /// How to print [default: a table on a terminal, otherwise CSV]
        #[arg(long)]
        format: Option<Format>,
    },
    /// Check a cohort against an invitation, show its terms, and make this party's key
    #[command(
        after_help = "Example:\n  hushsum join cohort.toml --identity alice.id --invitation alice.invitation -o alice.key\n  \
        hushsum join --server https://sums.example.org --identity alice.id --invitation alice.invitation -o alice.key"
    )]
    Join(steps::JoinOptions),
    /// As the aggregator or a keeper, record members' enrolments and departures
    #[command(after_help = "Example:\n  hushsum enrol --key keeper.key -o keeper.acceptance enrolments/")]
    Enrol(steps::EnrolOptions),
    /// As the aggregator, close each round whose time has come, and write its next request for the keepers
    #[command(
        after_help = "A round closes when everyone has reported, or when it has waited long enough for the missing.\n\
        It then takes no further report.\n\n\
        Where keepers check the reports, a round takes two exchanges with them, or three if a report fails. While\n\
        this prints `check`, have them answer, and run it again with their answers among the inputs. Once more than\n\
        needed does no harm.\n\n\
        Example:\n  hushsum close --key clinic.key -o requests --panel notary,library,university inbox/\n  \
        hushsum close --key clinic.key --now --round 7 --server https://sums.example.org"
    )]
    Close(steps::CloseOptions),
    /// As a keeper, answer the aggregator's requests: any check, and for each round one last request, ever
    #[command(after_help = "Example:\n  hushsum answer --key keeper.key -o answers enrolments/ requests")]
    Answer(steps::AnswerOptions),
    /// Leave a cohort with keepers or, as its owner, dismiss a member
    #[command(
        after_help = "Example:\n  hushsum leave cohort.toml --identity bob.id --invitation bob.invitation --from-round 9 -o bob.departure\n  \
        hushsum leave cohort.toml --identity owner.id --member bob --from-round 9 -o bob.departure"
    )]
    Leave(steps::LeaveOptions),
    /// As owner, follow a cohort with one on the same terms, for more rounds, another keeper, scheme or roster
    #[command(
        after_help = "Example:\n  hushsum renew street/cohort.toml street-2 --owner owner.id --members roster/ --from-round 48\n  \
        hushsum renew fleet/cohort.toml fleet-2 --owner owner.id --replace-keeper north hill.pub\n  \
        hushsum renew fleet/cohort.toml fleet-2 --owner owner.id --scheme pads\n\n\
        A cohort with keepers and a service is published there, with all its members. Running this again\n\
        finishes a publishing that failed."
    )]
    Renew(steps::RenewOptions),
    #[command(flatten)]
    Network(network::Command),
    /// Print the completions for a shell
    #[command(
        after_help = "Example:\n  hushsum completions bash > ~/.local/share/bash-completion/completions/hushsum"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page, or write one for each command
    #[command(after_help = "Example:\n  hushsum man --output ~/.local/share/man/man1")]
    Man {
        /// The folder for the pages of all commands [default: the main page, on standard output]
        #[arg(short, long, value_name = "DIR")]
        output: Option<PathBuf>,
    },
}

/// Runs a command.
pub fn run(command: Command) -> Outcome {
    match command {
        Command::Simulate { files, plot, options, format } => study::simulate(options, &files, plot, format),
        Command::Plan { options, format } => study::plan(options, format),
        Command::Read { files, options, format } => study::read(options, &files, format),
        Command::Init(options) => setup::init(options),
        Command::Encrypt { files, options, format } => rounds::encrypt(options, &files, format),
        Command::Aggregate { options, format } => rounds::aggregate(options, format),
        Command::Inspect { file, format } => {
            let inspected = steps::inspect(&file, output::TERMINAL)?;
            output::print_record(format, inspected.description.record())?;
            Ok(if inspected.is_sound { ExitCode::SUCCESS } else { ExitCode::FAILURE })
        }
        Command::Combine(options) => rounds::combine(options),
        Command::Gateway(options) => rounds::gateway(options),
        Command::Identity(options) => setup::identity(options),
        Command::Admit { options, format } => setup::admit(options, format),
        Command::Join(options) => setup::join(options),
        Command::Enrol(options) => rounds::enrol(options),
        Command::Close(options) => rounds::close(options),
        Command::Answer(options) => rounds::answer(options),
        Command::Leave(options) => setup::leave(options),
        Command::Renew(options) => setup::renew(options),
        Command::Network(command) => network::run(command),
        Command::Completions { shell } => manual::completions(shell, Cli::command()),
        Command::Man { output } => manual::man(output, Cli::command()),
    }
}
