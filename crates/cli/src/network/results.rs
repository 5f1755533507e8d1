//! `hushsum results`: prints a service's opened rounds.

use std::time::{Duration, Instant};

use hushsum::words::counted;
use hushsum_client::Client;
use hushsum_client::api::{CohortInfo, Overview, View, Waiting};
use hushsum_study::ViewOptions;
use hushsum_table::{Format, ResultColumns};

use super::connection::{Connection, PATIENCE};
use super::error::Fault;
use crate::outcome::{Failure, Outcome, status};
use crate::output::{self, TERMINAL};

const POLL: Duration = Duration::from_millis(250);

/// Print the rounds that a service has opened
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  HUSHSUM_TOKEN=... hushsum results http://127.0.0.1:8470 --format csv\n\n\
    The token comes from HUSHSUM_TOKEN. The exit status is 3 if a round has failed, or still waits after --wait."
)]
pub struct Args {
    #[command(flatten)]
    connection: Connection,
    /// The cohort's fingerprint or its first digits, if the service has several
    #[arg(long, value_name = "FINGERPRINT")]
    cohort: Option<String>,
    /// Start at this round
    #[arg(long, value_name = "R", default_value_t = 0)]
    from_round: u32,
    /// First wait up to this long for every round that has reports to open
    #[arg(long, value_name = "TIME", value_parser = hushsum_client::parse_duration)]
    wait: Option<Duration>,
    /// How long to keep trying while the service is out of reach or busy
    #[arg(long, value_name = "TIME", default_value = PATIENCE, value_parser = hushsum_client::parse_duration)]
    retry_for: Duration,
    /// How to print [default: a table on a terminal, otherwise CSV]
    #[arg(long)]
    format: Option<Format>,
    #[command(flatten)]
    view: ViewOptions,
}

/// Prints the opened rounds, and says what the others wait for.
pub fn run(args: Args) -> Outcome {
    let token = std::env::var("HUSHSUM_TOKEN").unwrap_or_default();
    let client = args.connection.client_with_secret()?.with_token(&token).with_patience(args.retry_for);
    let cohort = choose(&client, args.cohort.as_deref().unwrap_or(""))?;
    let started = Instant::now();
    while args.wait.is_some_and(|wait| started.elapsed() < wait) && client.overview(&cohort)?.waiting > 0 {
        std::thread::sleep(POLL);
    }
    if args.view.is_plain() {
        print_rounds(&args, &client, &cohort)?;
    } else {
        print_view(&args, &client, &cohort)?;
    }

    let overview = client.overview(&cohort)?;
    explain(&overview);
    let shut = overview.failed > 0 || (args.wait.is_some() && overview.waiting > 0);
    Ok(status(!shut))
}

fn print_rounds(args: &Args, client: &Client, cohort: &str) -> Result<(), Failure> {
    let (mut printer, mut next) =
        (output::printer(args.format, &ResultColumns::default().names())?, Some(args.from_round));
    while let Some(from) = next {
        let page = client.results(cohort, from)?;
        page.results.iter().flat_map(|result| result.rows()).try_for_each(|row| printer.row(&row))?;
        next = page.next;
    }
    printer.finish()?;
    Ok(())
}

fn print_view(args: &Args, client: &Client, cohort: &str) -> Result<(), Failure> {
    let ViewOptions { by, smooth } = args.view;
    let view = View { by: by.map(|it| it.to_string()), smooth: smooth.map(|it| it.to_string()) };
    let mut page = client.view(cohort, &view, args.from_round)?;
    let (mut printer, mut incomplete) = (output::printer(args.format, &page.columns())?, 0);
    loop {
        page.rows().try_for_each(|row| printer.row(&row))?;
        incomplete += page.results.iter().filter(|row| row.missing_rounds > 0).count();
        let Some(next) = page.next else { break };
        page = client.view(cohort, &view, next)?;
    }
    printer.finish()?;
    args.view.explain(incomplete, TERMINAL);
    Ok(())
}

/// The whole fingerprint of the one cohort whose own starts like this.
fn choose(client: &Client, start: &str) -> Result<String, Failure> {
    let cohorts = client.cohorts()?;
    if let [only] = &cohorts.iter().filter(|cohort| cohort.id.starts_with(start)).collect::<Vec<_>>()[..] {
        return Ok(only.id.clone());
    }
    let line = |cohort: &CohortInfo| {
        format!(
            "\n  {:.16}  {} of {}  {}",
            cohort.id,
            cohort.statistic,
            counted(cohort.members, "member"),
            cohort.label
        )
    };
    let listing: String = cohorts.iter().map(line).collect();
    Err(Fault::WhichCohort(format!("the service has {}:{listing}", counted(cohorts.len(), "cohort"))).into())
}

fn explain(overview: &Overview) {
    for pending in overview.pending.iter().rev() {
        let names = pending.missing.names.join(", ");
        let more = if pending.missing.count as usize > pending.missing.names.len() { ", ..." } else { "" };
        match pending.waiting_for {
            Waiting::Nothing => output::warn(&pending.detail),
            Waiting::Reports if names.is_empty() => output::note(format_args!(
                "round {} {}, but all who are enrolled have reported",
                pending.round, pending.detail
            )),
            Waiting::Reports => output::note(format_args!(
                "round {} {}; missing: {names}{more}",
                pending.round, pending.detail
            )),
            _ => output::note(format_args!("round {} {}", pending.round, pending.detail)),
        }
    }
    if (overview.waiting + overview.failed) as usize > overview.pending.len() {
        output::note(format_args!(
            "in all, {} waiting and {} failed",
            counted(overview.waiting, "round"),
            overview.failed
        ));
    } else if overview.opened == 0 && overview.pending.is_empty() {
        output::note("no report has arrived yet");
    }
}
