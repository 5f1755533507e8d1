//! `hushsum member`: a member that reports values as they come.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use hushsum::words::counted;
use hushsum::{Decimal, Ticket};
use hushsum_client::agent::{AgentError, Event, MemberAgent, Settings, Source, Subscription};
use hushsum_client::{parse_duration, parse_period};
use hushsum_readings::Merge;
use hushsum_steps::files::{self, typed};
use hushsum_steps::{Trust, parse_span};
use hushsum_study::{Description, SetOptions};

use super::consent::Joining;
use super::error::Fault;
use super::invited;
use crate::outcome::{Failure, Outcome, status};
use crate::output::{self, TERMINAL};

/// As a member, take values from lines, a growing file, a command or MQTT, and send their reports to a service
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  \
    hushsum member hushsum1:...@https://sums.example.org --exec read-meter --cumulative\n  \
    read-meter | hushsum member https://sums.example.org --key alice.key\n\n\
    Started from an invitation, it makes an identity, checks the terms and enrols; run again, it carries on.\n\
    A line is VALUE (for the round that is running), ROUND,VALUE or TIME,VALUE. Nothing after the comma\n\
    means no reading. Measures and categories are columns under a header like time,import,tariff, or\n\
    fields of a JSON object. In a cohort with records, each line is one record of its round.\n\
    Reports wait on disk until the service has them. The exit status is 3 if a line or a report was refused.")]
pub struct Args {
    /// The member's invitation, as a line or a file. With --key, the service's address
    #[arg(value_name = "INVITATION|URL")]
    url: String,
    #[command(flatten)]
    trust: Trust,
    #[command(flatten)]
    joining: Joining,
    /// A key from `hushsum join`, for one cohort. Its journal is kept beside it
    #[arg(long, env = "HUSHSUM_KEY", conflicts_with_all = ["budget", "exact", "accept"])]
    key: Option<PathBuf>,
    /// With --key, the folder for unsent reports [default: KEY.outbox]
    #[arg(long, env = "HUSHSUM_OUTBOX", value_name = "DIR", requires = "key")]
    outbox: Option<PathBuf>,
    /// After the last line, how long to keep trying [default: until all is sent]
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    retry_for: Option<Duration>,
    /// The values; - is standard input
    #[arg(default_value = "-", conflicts_with = "live")]
    file: PathBuf,
    /// The rounds that a file or a pipe of records covers, like 7 or 0-11. Just these are reported
    #[arg(long, value_name = "ROUNDS", value_parser = parse_span, conflicts_with = "live")]
    covers: Option<RangeInclusive<u32>>,
    /// Keep reading the lines that are added to this file
    #[arg(long, value_name = "FILE", group = "live", help_heading = "Sources")]
    follow: Option<PathBuf>,
    /// Run this shell command at the end of each round, and take what it prints
    #[arg(long, value_name = "COMMAND", group = "live", help_heading = "Sources")]
    exec: Option<String>,
    /// Subscribe to mqtt://HOST[:PORT]/TOPIC. Set HUSHSUM_MQTT_USER and HUSHSUM_MQTT_PASSWORD to log in
    #[arg(long, value_name = "URL", group = "live", help_heading = "Sources")]
    mqtt: Option<String>,
    /// How long after a round's end its values may come, which is also the command's time limit
    /// [default: a quarter of a round, at most 1m]
    #[arg(long, value_name = "TIME", value_parser = parse_period, help_heading = "Sources")]
    wait: Option<Duration>,
    /// Take a measure, a category, the round or the time from this column or JSON field, like import=ENERGY.Total.
    /// A lone measure needs no name
    #[arg(long, value_name = "[NAME=]FIELD", help_heading = "Values")]
    field: Vec<String>,
    /// How several values in one round become one
    #[arg(long, value_name = "sum|mean|last", help_heading = "Values")]
    merge: Option<Merge>,
    /// The values are meter totals: report their growth in each round
    #[arg(long, help_heading = "Values")]
    cumulative: bool,
    /// How far from a round's edge a total may be read [default: a fiftieth of a round, at most 1m]
    #[arg(long, value_name = "TIME", value_parser = parse_duration, requires = "cumulative", help_heading = "Values")]
    slack: Option<Duration>,
    /// Multiply every reading, for example by 0.001 for Wh to kWh
    #[arg(long, value_name = "FACTOR", value_parser = parse_scale, allow_negative_numbers = true, help_heading = "Values")]
    scale: Option<Decimal>,
    #[command(flatten, next_help_heading = "Values")]
    set: SetOptions,
}

/// Runs until the source ends and all is sent.
pub fn run(args: Args) -> Outcome {
    let Args { merge, cumulative, slack, scale, wait, retry_for, .. } = args;
    let (field, set, covers) = (args.field.clone(), args.set.set.clone(), args.covers.clone());
    let settings = Settings { field, set, covers, merge, cumulative, slack, scale, wait, retry_for };
    let (source, agent) = (source(&args)?, start(&args, &settings)?);
    let summary = agent.run(source, &settings, &print)?;
    output::note(format_args!("{} sent", counted(summary.sent, "report")));
    match summary.unsent {
        0 => Ok(status(!summary.skipped && !summary.refused)),
        unsent => Err(Fault::Unsent(counted(unsent, "report"), typed(&summary.outbox)).into()),
    }
}

fn start(args: &Args, settings: &Settings) -> Result<MemberAgent, Failure> {
    let Some(line) = invited::line(&args.url)? else {
        let key = args.key.as_ref().ok_or(Fault::NoKey)?;
        return Ok(MemberAgent::from_key(key, args.outbox.as_deref(), args.trust.client(&args.url)?)?);
    };
    let ticket: Ticket = line.parse().map_err(|_| Fault::NoTicket)?;
    let (number, name) = ticket.invitation().member().ok_or(Fault::NoTicket)?;
    let you = format!("{name}, member {number}");
    let client = args.trust.client(invited::service(ticket.invitation())?)?;
    let agent = MemberAgent::from_ticket(
        ticket,
        args.joining.dir.as_deref(),
        client,
        args.joining.consent(),
        settings,
    )?;
    if let Some(folder) = agent.new_folder() {
        let cohort = agent.member().cohort();
        output::describe(Description::default().add("You", you).cohort(&cohort))?;
        hushsum_study::warn_about(cohort.plan(), TERMINAL);
        hushsum_study::warn_if_owner_aggregates(&cohort, TERMINAL);
        output::note(format_args!("enrolled. Keep {}: it holds this member's secrets", typed(folder)));
    }
    Ok(agent)
}

fn source(args: &Args) -> Result<Source, Failure> {
    Ok(match (&args.follow, &args.exec, &args.mqtt) {
        (Some(file), ..) => Source::Follow(file.clone()),
        (_, Some(command), _) => Source::Exec(command.clone()),
        (.., Some(address)) => Source::Mqtt(subscription(address)?.into()),
        _ if files::is_standard(&args.file) => Source::Pipe(Box::new(std::io::stdin())),
        _ => Source::File(args.file.clone()),
    })
}

fn subscription(address: &str) -> Result<Subscription, Failure> {
    let mut subscription = Subscription::new(address)?;
    let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
    match (variable("HUSHSUM_MQTT_USER"), variable("HUSHSUM_MQTT_PASSWORD")) {
        (Some(user), password) => subscription.log_in(user, password.unwrap_or_default()),
        (None, Some(_)) => return Err(Fault::NoMqttUser.into()),
        (None, None) => {}
    }
    Ok(subscription)
}

fn print(event: Event) {
    match event {
        Event::EmptyPipe => output::warn(
            "standard input is empty, as it is under systemd, so the member stops once its outbox is sent\n\
             help: to keep reporting, pass --follow FILE, --exec COMMAND or --mqtt mqtt://HOST/TOPIC",
        ),
        _ if event.is_warning() => output::warn(event),
        _ => output::note(event),
    }
}

fn parse_scale(text: &str) -> Result<Decimal, Failure> {
    match text.parse()? {
        factor if factor == Decimal::ZERO => Err(AgentError::ZeroScale.into()),
        factor => Ok(factor),
    }
}
