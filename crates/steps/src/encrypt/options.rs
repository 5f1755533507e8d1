//! The options of `encrypt`, and which of them go together.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use hushsum_study::keywords::{self, Keywords};
use hushsum_study::{ReadingOptions, SetOptions, parse_zone};
use jiff::tz::TimeZone;

use super::value::GivenValue;
use crate::error::Usage;
use crate::rounds::parse_span;

/// The options of [`encrypt`](crate::encrypt()).
#[derive(Debug, Default, clap::Args, Keywords)]
pub struct EncryptOptions {
    /// The member's key. Its journal is kept beside it
    #[arg(long)]
    pub key: PathBuf,
    /// The file for the reports; - is standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// One reading. For several measures or a vector, once for each: in order, or as NAME=V
    #[arg(long, value_name = "V", allow_hyphen_values = true)]
    pub value: Vec<GivenValue>,
    /// The member's choices.
    #[command(flatten)]
    pub set: SetOptions,
    /// Report that there is no reading, so that the round can open
    #[arg(long)]
    pub no_reading: bool,
    /// Write a key for a microcontroller, and hand it --rounds rounds: the next unused, or from --round or --at on
    #[arg(long)]
    pub for_device: bool,
    /// How many rounds the device gets. They can never be taken back
    #[arg(long, value_name = "N")]
    pub rounds: Option<std::num::NonZeroU32>,
    /// The round of the reading, or of a table of measures or records that has no times
    #[arg(long, value_name = "R")]
    pub round: Option<u32>,
    /// A time within the reading's round, or `now`
    #[arg(long, value_name = "TIME")]
    pub at: Option<String>,
    /// The rounds that a table of records covers, like 7 or 0-11. Just these are reported
    #[arg(long, value_name = "ROUNDS", value_parser = parse_span)]
    pub covers: Option<RangeInclusive<u32>>,
    /// The zone of times without an offset [default: the cohort's, which is UTC unless it names another]
    #[arg(long, value_name = "NAME", value_parser = parse_zone, allow_hyphen_values = true)]
    pub timezone: Option<TimeZone>,
    /// What the table calls this member [default: the name in the key]
    #[arg(long, value_name = "NAME")]
    pub member: Option<String>,
    /// Report "no reading" for the empty rounds at the table's ends, as for its gaps
    #[arg(long)]
    pub send_empty: bool,
    /// Hold back the empty rounds at the table's end, for a later export to fill
    #[arg(long)]
    pub hold_empty: bool,
    /// Pass over a table's rounds that are outside the cohort, or were reported with another value
    #[arg(long)]
    pub skip_refused: bool,
    /// Replace this member's report, while its round is open. That it was corrected is public. Only for the scheme pads
    #[arg(long)]
    pub correct: bool,
    /// Go on although the readings look wrong. Without it, a terminal is asked, and a script is refused
    #[arg(long)]
    pub yes: bool,
    /// Print each round's figure as it will count, and report nothing
    #[arg(long)]
    pub dry_run: bool,
    /// How to read the tables.
    #[command(flatten)]
    pub reading: ReadingOptions,
}

impl EncryptOptions {
    pub(super) fn check(&self, has_table: bool) -> Result<(), Usage> {
        let sources = [has_table, !self.value.is_empty(), self.no_reading, self.for_device];
        let (count, has_round) =
            (sources.iter().filter(|&&is| is).count(), self.round.is_some() || self.at.is_some());
        Usage::Missing("a table, --value, --no-reading or --for-device")
            .when(count == 0 && self.set.set.is_empty())?;
        Usage::Conflict("each of a table, --value, --no-reading and --for-device", "another")
            .when(count > 1)?;
        Usage::Missing("--output, or --dry-run").when(self.output.is_none() && !self.dry_run)?;
        Usage::Missing("--round, or --at").when(!has_round && !has_table && !self.for_device)?;
        Usage::Conflict("--round", "--at").when(self.round.is_some() && self.at.is_some())?;
        Usage::Conflict("--covers", "--round or --at").when(self.covers.is_some() && has_round)?;
        Usage::Needs("--rounds", "--for-device").when(self.rounds.is_some() && !self.for_device)?;
        Usage::Conflict("--for-device", "--dry-run or --yes")
            .when(self.for_device && (self.dry_run || self.yes))?;
        Usage::Conflict("--for-device", "--correct").when(self.for_device && self.correct)?;
        Usage::Conflict("--send-empty", "--hold-empty").when(self.send_empty && self.hold_empty)?;
        let of_table = [
            ("--member", self.member.is_some()),
            ("--covers", self.covers.is_some()),
            ("--send-empty", self.send_empty),
            ("--hold-empty", self.hold_empty),
            ("--skip-refused", self.skip_refused),
            ("a reading option", self.reading != ReadingOptions::default()),
        ];
        of_table
            .into_iter()
            .try_for_each(|(name, is_given)| Usage::Needs(name, "a table").when(is_given && !has_table))
    }
}
