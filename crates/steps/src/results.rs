//! Fetches a service's opened rounds.

use std::collections::BTreeMap;
use std::io;
use std::time::{Duration, Instant};

use hushsum::words::counted;
use hushsum::{Cohort, Estimate};
use hushsum_client::api::{Clamped, CohortInfo, Overview, Waiting};
use hushsum_client::{Client, parse_duration};
use hushsum_study::keywords::{self, Keywords};
use hushsum_study::{
    Observer, Results, Row, RowOptions, StudyError, ViewOptions, explain_clamped, explain_lost,
    is_same_stream, series_rows, tabulate,
};
use hushsum_table::Tabular;

use crate::error::Error;

const POLL: Duration = Duration::from_millis(250);
/// Estimates take far more memory than sums, so only so many rows have them at a time.
const ROWS_AT_ONCE: usize = 1000;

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
    /// Show only the total and this group, like north/feeder-3
    #[arg(long, value_name = "PATH")]
    pub group: Option<String>,
    /// What to show of the rounds.
    #[command(flatten)]
    pub rows: RowOptions,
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
    let (own, rows) = (client.terms(&cohort)?, &options.rows);
    rows.check(own.plan())?;
    let has_groups = client.overview(&cohort)?.groups.is_some_and(|groups| groups.shown);
    let (mut lost, mut incomplete, mut has_seen_group) = (BTreeMap::<_, u64>::new(), 0, false);
    let mut show = |mut page: Results| -> Result<(), Error> {
        observer.check_stop()?;
        for row in &page.rows {
            incomplete += usize::from(row.missing_rounds > 0);
            has_seen_group |= row.group.is_some();
            if row.lost > 0 {
                *lost.entry(row.group.clone()).or_default() += row.lost;
            }
        }
        page.layout.group |= has_groups;
        Ok(take(&page)?)
    };
    let group = options.group.as_deref();
    if rows.view.is_plain() {
        let mut next = Some(options.from_round);
        while let Some(from) = next {
            let opened;
            (opened, next) = client.opened_page(&cohort, from, group)?;
            show(tabulate(own.plan(), &opened, rows)?)?;
        }
    } else {
        let all = series(client, &own, group, rows.view)?;
        let (later, asked) =
            (&all[all.partition_point(|row| row.span().end <= options.from_round)..], rows.asked());
        for page in later.chunks(ROWS_AT_ONCE).chain(later.is_empty().then_some(later)) {
            let page = page.iter().map(|row| Row::of_stream(row, &asked)).collect();
            show(Results::new(own.plan(), page, rows.view))?;
        }
    }
    rows.view.explain(incomplete, observer);
    explain_lost(lost.iter().map(|(group, &reports)| (group.as_deref(), reports)).collect(), observer);
    if let Some(group) = group.filter(|group| !group.is_empty() && !has_seen_group) {
        observer.warn(format_args!(
            "none of these rounds has a group {group:?}\nhelp: give its whole path, as in the column `group`"
        ));
    }
    let overview = client.overview(&cohort)?;
    let is_complete = overview.failed == 0 && (options.wait.is_none() || overview.waiting == 0);
    Ok(Fetched { overview, is_complete })
}

/// A cohort's rows in a view, which also draws on the cohorts before and after it.
fn series(
    client: &Client,
    own: &Cohort,
    group: Option<&str>,
    view: ViewOptions,
) -> Result<Vec<hushsum_stream::Row>, Error> {
    let (id, series, mut others) = (own.id().to_string(), own.series().to_string(), Vec::new());
    for other in client.cohorts()?.iter().filter(|other| other.series == series && other.id != id) {
        let terms = client.terms(&other.id)?;
        if is_same_stream(own, &terms) {
            others.push((terms.plan().clone(), client.opened(&other.id, 0, group)?));
        }
    }
    let own = (own.plan().clone(), client.opened(&id, 0, group)?);
    Ok(series_rows(own, others, view).map_err(StudyError::from)?)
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
    /// Says how many recent readings were clamped, what is wrong with the groups, and what each round that is not open
    /// waits for.
    pub fn explain(&self, observer: &dyn Observer) {
        let Overview { pending, waiting, failed, opened, clamped, groups, .. } = &self.overview;
        let share = |it: &Clamped| {
            let mut share =
                Estimate::new("clamped", [it.value, it.low, it.high].map(|it| it.to_string().parse().ok()));
            share.measure.clone_from(&it.measure);
            share
        };
        explain_clamped(&clamped.iter().map(share).collect::<Vec<_>>(), "recent readings", observer);
        if let Some(fault) = groups.as_ref().and_then(|groups| groups.fault.as_ref()) {
            observer.warn(format_args!("the service's groups: {fault}"));
        }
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
