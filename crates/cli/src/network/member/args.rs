//! The command's options.

use std::path::PathBuf;
use std::time::Duration;

use hushsum::Decimal;
use hushsum::wire::CohortId;
use hushsum_client::{parse_duration, parse_period};
use hushsum_readings::Merge;

use crate::network::connection::Trust;
use crate::outcome::Failure;

/// As a member, take values from lines, a growing file, a command or MQTT, and send their reports to a service
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  \
    hushsum member hushsum1:...@https://sums.example.org --exec read-meter --cumulative\n  \
    read-meter | hushsum member https://sums.example.org --key alice.key\n\n\
    Started from an invitation, it makes an identity, checks the terms and enrols; run again, it carries on.\n\
    A line is VALUE (for the round that is running), ROUND,VALUE or TIME,VALUE. Nothing after the comma\n\
    means no reading. Blank lines, and a header like round,value, are passed over.\n\
    Reports wait on disk until the service has them. The exit status is 3 if a line or a report was refused.")]
pub struct Args {
    /// The member's invitation, as a line or a file. With --key, the service's address
    #[arg(value_name = "INVITATION|URL")]
    pub url: String,
    #[command(flatten)]
    pub trust: Trust,
    /// The folder for its identity, keys, journals and unsent reports [default: one in ~/.local/state/hushsum]
    #[arg(long, env = "HUSHSUM_DIR")]
    pub dir: Option<PathBuf>,
    /// The most ε that the cohort and its successors may cost together [default: the cohort's cost, or any with `--per`]
    #[arg(long, value_name = "EPSILON", value_parser = parse_budget)]
    pub budget: Option<f64>,
    /// Enrol although the sums are exact, so that no noise hides this member
    #[arg(long)]
    pub exact: bool,
    /// Follow this successor, whatever it changes
    #[arg(long, value_name = "FINGERPRINT")]
    pub accept: Vec<CohortId>,
    /// A key from `hushsum join`, for one cohort. Its journal is kept beside it
    #[arg(long, env = "HUSHSUM_KEY", conflicts_with_all = ["budget", "exact", "accept"])]
    pub key: Option<PathBuf>,
    /// With --key, the folder for unsent reports [default: KEY.outbox]
    #[arg(long, env = "HUSHSUM_OUTBOX", value_name = "DIR", requires = "key")]
    pub outbox: Option<PathBuf>,
    /// After the last line, how long to keep trying [default: until all is sent]
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    pub retry_for: Option<Duration>,
    #[command(flatten)]
    pub values: Values,
}

/// Where the values come from, and how they become a round's reading.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct Values {
    /// The values; - is standard input
    #[arg(default_value = "-", conflicts_with = "live")]
    pub file: PathBuf,
    /// Keep reading the lines that are added to this file
    #[arg(long, value_name = "FILE", group = "live", help_heading = "Sources")]
    pub follow: Option<PathBuf>,
    /// Run this shell command at the end of each round, and take what it prints
    #[arg(long, value_name = "COMMAND", group = "live", help_heading = "Sources")]
    pub exec: Option<String>,
    /// Subscribe to mqtt://HOST[:PORT]/TOPIC. Set HUSHSUM_MQTT_USER and HUSHSUM_MQTT_PASSWORD to log in
    #[arg(long, value_name = "URL", group = "live", help_heading = "Sources")]
    pub mqtt: Option<String>,
    /// How long after a round's end its values may come, which is also the command's time limit
    /// [default: a quarter of a round, at most 1m]
    #[arg(long, value_name = "TIME", value_parser = parse_period, help_heading = "Sources")]
    pub wait: Option<Duration>,
    /// Each line, output or message is a JSON object, and this field is the value, like ENERGY.Total
    #[arg(long, value_name = "NAME", help_heading = "Values")]
    pub field: Option<String>,
    /// How several values in one round become one
    #[arg(long, value_name = "sum|mean|last", help_heading = "Values")]
    pub merge: Option<Merge>,
    /// The values are meter totals: report their growth in each round
    #[arg(long, help_heading = "Values")]
    pub cumulative: bool,
    /// How far from a round's edge a total may be read [default: a fiftieth of a round, at most 1m]
    #[arg(long, value_name = "TIME", value_parser = parse_duration, requires = "cumulative", help_heading = "Values")]
    pub slack: Option<Duration>,
    /// Multiply every reading, for example by 0.001 for Wh to kWh
    #[arg(long, value_name = "FACTOR", value_parser = parse_scale, allow_negative_numbers = true, help_heading = "Values")]
    pub scale: Option<Decimal>,
}

impl Values {
    /// Whether the source never ends.
    pub fn is_live(&self) -> bool {
        self.follow.is_some() || self.exec.is_some() || self.mqtt.is_some()
    }

    /// Whether a round's reading is made of several values.
    pub fn are_joined(&self) -> bool {
        self.merge.is_some() || self.cumulative
    }
}

fn parse_budget(text: &str) -> Result<f64, &'static str> {
    let budget = text.parse().ok().filter(|budget: &f64| budget.is_finite() && *budget > 0.0);
    budget.ok_or("write a number above 0, like 20")
}

fn parse_scale(text: &str) -> Result<Decimal, Failure> {
    match text.parse()? {
        factor if factor == Decimal::ZERO => Err(super::error::Stop::ZeroScale.into()),
        factor => Ok(factor),
    }
}
