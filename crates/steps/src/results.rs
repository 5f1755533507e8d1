//! Fetches a service's opened rounds.

use std::time::{Duration, Instant};

use hushsum::words::counted;
use hushsum_client::api::{CohortInfo, Overview, RoundResult, View, ViewPage, Waiting};
use hushsum_client::{Client, parse_duration};
use hushsum_study::keywords::{self, Keywords};
use hushsum_study::{Observer, ViewOptions};
use hushsum_table::{Cell, ResultColumns, Tabular};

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

/// What [`results`] has fetched.
pub struct Fetched {
    /// The rounds as they were opened, unless a view was asked for.
    pub rounds: Vec<RoundResult>,
    /// The rounds smoothed, or totalled over periods.
    pub view: Option<ViewPage>,
    /// How far the cohort has got.
    pub overview: Overview,
    /// Whether no round has failed, and none still waits after `wait`.
    pub is_complete: bool,
}

impl Tabular for Fetched {
    fn columns(&self) -> Vec<&'static str> {
        self.view.as_ref().map_or(ResultColumns::default().names(), ViewPage::columns)
    }

    fn cells(&self) -> Box<dyn Iterator<Item = Vec<Cell>> + '_> {
        let plain = self.rounds.iter().flat_map(RoundResult::rows);
        Box::new(plain.chain(self.view.iter().flat_map(ViewPage::rows)))
    }
}

/// Fetches the opened rounds. [`Fetched::explain`] says what the others wait for.
pub fn results(client: &Client, options: &ResultsOptions, observer: &dyn Observer) -> Result<Fetched, Error> {
    let (cohort, started) = (choose(client, options.cohort.as_deref().unwrap_or(""))?, Instant::now());
    while options.wait.is_some_and(|wait| started.elapsed() < wait) && client.overview(&cohort)?.waiting > 0 {
        observer.check_stop()?;
        std::thread::sleep(POLL);
    }
    let (rounds, view) = if options.view.is_plain() {
        (client.all_results(&cohort, options.from_round)?, None)
    } else {
        let ViewOptions { by, smooth } = options.view;
        let view = View { by: by.map(|it| it.to_string()), smooth: smooth.map(|it| it.to_string()) };
        let all = client.whole_view(&cohort, &view, options.from_round)?;
        options.view.explain(all.results.iter().filter(|row| row.missing_rounds > 0).count(), observer);
        (Vec::new(), Some(all))
    };
    let overview = client.overview(&cohort)?;
    let is_complete = overview.failed == 0 && (options.wait.is_none() || overview.waiting == 0);
    Ok(Fetched { rounds, view, overview, is_complete })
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
