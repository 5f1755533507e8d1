//! The options of `hushsum encrypt`.

use std::path::PathBuf;

use clap::ArgGroup;
use hushsum::Decimal;
use hushsum_study::{ReadingOptions, parse_zone};
use hushsum_table::Format;
use jiff::tz::TimeZone;

/// As a member, turn one reading or a table of them into reports
#[derive(Debug, clap::Args)]
#[command(
    group = ArgGroup::new("what").required(true).args(["files", "value", "no_reading", "for_device"]),
    group = ArgGroup::new("when").args(["round", "at"]).conflicts_with_all(["files", "ReadingOptions", "member", "send_empty", "hold_empty", "skip_refused"]),
    after_help = "Example:\n  hushsum encrypt --key alice.key --round 0 --value 1.25 -o alice.report\n  \
                  hushsum encrypt --key alice.key export.csv --timezone Europe/Vienna -o alice.report\n  \
                  hushsum encrypt --key alice.key --for-device --at now --rounds 720 -o alice.device"
)]
pub struct Args {
    /// Tables of readings, in any form that `hushsum read` takes; - is standard input
    #[arg(value_name = "FILE")]
    pub(super) files: Vec<PathBuf>,
    /// The member's key. Its journal is kept beside it
    #[arg(long)]
    pub(super) key: PathBuf,
    /// The file for the reports; - is standard output
    #[arg(short, long, value_name = "FILE", required_unless_present = "dry_run")]
    pub(super) output: Option<PathBuf>,
    /// One reading. For a vector, once for each coordinate
    #[arg(long, value_name = "V", allow_hyphen_values = true, requires = "when")]
    pub(super) value: Vec<Decimal>,
    /// Report that there is no reading, so that the round can open
    #[arg(long, requires = "when")]
    pub(super) no_reading: bool,
    /// Write a key for a microcontroller, and hand it --rounds rounds: the next unused, or from --round or --at on
    #[arg(long, conflicts_with_all = ["ReadingOptions", "member", "send_empty", "hold_empty", "skip_refused", "dry_run", "yes"])]
    pub(super) for_device: bool,
    /// How many rounds the device gets. They can never be taken back
    #[arg(long, value_name = "N", conflicts_with_all = ["files", "value", "no_reading"])]
    pub(super) rounds: Option<std::num::NonZeroU32>,
    /// The reading's round
    #[arg(long, value_name = "R")]
    pub(super) round: Option<u32>,
    /// A time within the reading's round, or `now`
    #[arg(long, value_name = "TIME")]
    pub(super) at: Option<String>,
    /// The zone of times without an offset [default: the cohort's, which is UTC unless it names another]
    #[arg(long, value_name = "NAME", value_parser = parse_zone, allow_hyphen_values = true)]
    pub(super) timezone: Option<TimeZone>,
    /// What the table calls this member [default: the name in the key]
    #[arg(long, value_name = "NAME")]
    pub(super) member: Option<String>,
    /// Report "no reading" for the empty rounds at the table's ends, as for its gaps
    #[arg(long)]
    pub(super) send_empty: bool,
    /// Hold back the empty rounds at the table's end, for a later export to fill
    #[arg(long, conflicts_with = "send_empty")]
    pub(super) hold_empty: bool,
    /// Pass over a table's rounds that are outside the cohort, or were reported with another value
    #[arg(long)]
    pub(super) skip_refused: bool,
    /// Go on although the readings look wrong. Without it, a terminal is asked, and a script is refused
    #[arg(long)]
    pub(super) yes: bool,
    /// Print each round's figure as it will count, and report nothing
    #[arg(long)]
    pub(super) dry_run: bool,
    /// How --dry-run prints [default: a table on a terminal, otherwise CSV]
    #[arg(long, requires = "dry_run")]
    pub(super) format: Option<Format>,
    #[command(flatten)]
    pub(super) reading: ReadingOptions,
}
