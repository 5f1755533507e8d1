//! Fetches a service's opened rounds.

use std::io;
use std::time::{Duration, Instant};

use hushsum::words::counted;
use hushsum_client::api::{CohortInfo, Overview, View, Waiting};
use hushsum_client::{Client, parse_duration};
use hushsum_study::keywords::{self, Keywords};
use hushsum_study::{Observer, ViewOptions};
use hushsum_table::Tabular;

use crate::error::Error;

const POLL: Duration = Duration::from_millis(250);

/// The options of [`results`](crate::results()).
#[derive(Debug, Default, clap::Args, Keywords)]
pub struct ResultsOptions {
    /// The cohort's fingerprint or its first digits, if the service has several
    #[arg(long, value_name = "FINGERPRINT")]
    pub cohort: Option<String>,
    /// Start at this round
    #[arg(long, value_name = "R", default_value_t = 0)]
    pub from_round: u32,
    /// First wait up to this long for every round that has reports to open
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    pub wait: Option<Duration>,
    /// How to show the rounds.
    #[command(flatten)]
    pub view: ViewOptions,
}

/// What [`results`] has found, beside the rows.
pub struct Fetched {
    /// How far the cohort has got.
    pub overview: Overview,
    /// Whether no round has failed, and none still waits after `wait`.
    pub is_complete: bool,
}

/// Hands `take` the opened rounds, a page at a time. There is always a first page, which may be empty.
///
/// [`Fetched::explain`] says what the other rounds wait for.
pub fn results(
    client: &Client,
    options: &ResultsOptions,
    observer: &dyn Observer,
    take: &mut dyn FnMut(&dyn Tabular) -> io::Result<()>,
) -> Result<Fetched, Error> {
    let (cohort, started) = (choose(client, options.cohort.as_deref().unwrap_or(""))?, Instant::now());
    while options.wait.is_some_and(|wait| started.elapsed() < wait) && client.overview(&cohort)?.waiting > 0 {
        observer.check_stop()?;
        std::thread::sleep(POLL);
    }
    let ViewOptions { by, smooth } = options.view;
    let view = View { by: by.map(|it| it.to_string()), smooth: smooth.map(|it| it.to_string()) };
    let (mut next, mut incomplete) = (Some(options.from_round), 0);
    while let Some(from) = next {
        next = if options.view.is_plain() {
            let page = client.results(&cohort, from)?;
            take(&page)?;
            page.next
        } else {
            let page = client.view(&cohort, &view, from)?;
            incomplete += page.results.iter().filter(|row| row.missing_rounds > 0).count();
            take(&page)?;
            page.next
        };
    }
    options.view.explain(incomplete, observer);
    let overview = client.overview(&cohort)?;
    let is_complete = overview.failed == 0 && (options.wait.is_none() || overview.waiting == 0);
    Ok(Fetched { overview, is_complete })
}

/// The whole fingerprint of the one cohort whose own starts like this.
fn choose(client: &Client, start: &str) -> Result<String, Error> {
    let cohorts = client.cohorts()?;
    if let [only] = &cohorts.iter().filter(|cohort| cohort.id.starts_with(start)).collect::<Vec<_>>()[..] {
        return Ok(only.id.clone());
    }
    let line = |CohortInfo { id, statistic, members, label, .. }: &CohortInfo| {
        format!("\n  {id:.16}  {statistic} of {}  {label}", counted(*members, "member"))
    };
    Err(Error::WhichCohort { count: cohorts.len(), listing: cohorts.iter().map(line).collect() })
}

impl Fetched {
    /// Says what each round that is not open waits for.
    pub fn explain(&self, observer: &dyn Observer) {
        let Overview { pending, waiting, failed, opened, .. } = &self.overview;
        for it in pending.iter().rev() {
            let (state, names) = (format!("round {} {}", it.round, it.detail), it.missing.names.join(", "));
            let more = if it.missing.count as usize > it.missing.names.len() { ", ..." } else { "" };
            match it.waiting_for {
                Waiting::Nothing => observer.warn(&it.detail),
                Waiting::Reports if names.is_empty() => {
                    observer.note(state + ", but all who are enrolled have reported")
                }
                Waiting::Reports => observer.note(format_args!("{state}; missing: {names}{more}")),
                _ => observer.note(state),
            }
        }
        if (waiting + failed) as usize > pending.len() {
            observer.note(format_args!("in all, {} waiting and {failed} failed", counted(*waiting, "round")));
        } else if *opened == 0 && pending.is_empty() {
            observer.note("no report has arrived yet");
        }
    }
}
