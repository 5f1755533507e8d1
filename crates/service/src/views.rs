//! Smoothed results and totals over periods, from the stored results of a cohort's series.

use std::collections::VecDeque;
use std::sync::Arc;

use hushsum::units::Period;
use hushsum::wire::CohortId;
use hushsum::{Decimal, Plan, Statistic};
use hushsum_stream::{Row, Smoothing, Stream, StreamError};

use crate::engine::Engine;
use crate::tasks::compute;
use hushsum_client::api::{Code, MAX_PAGE, Problem, RoundResult};

/// The most sums, over all rounds, that a view is worked out from.
const MAX_SUMS: usize = 1 << 21;
/// How many views are kept.
const KEPT: usize = 4;

/// What is done to the opened rounds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Treatment {
    pub by: Option<Period>,
    pub smoothing: Option<Smoothing>,
}

#[derive(PartialEq)]
struct Key {
    cohort: CohortId,
    treatment: Treatment,
    /// How many rounds each cohort of the series had opened. An opened round never changes.
    opened: Vec<u32>,
}

/// The latest views, so that the pages of one are worked out once. One is worked out at a time.
#[derive(Default)]
pub(crate) struct Views(Arc<tokio::sync::Mutex<Kept>>);

type Kept = VecDeque<(Key, Arc<[Row]>)>;

/// A round's number, count and sums.
type Round = (u32, u32, Vec<i128>);

impl Views {
    /// The rows that hold this cohort's opened rounds. They draw on every served cohort of its series.
    pub async fn rows(
        &self,
        own: &Engine,
        served: &[Arc<Engine>],
        treatment: Treatment,
    ) -> Result<Arc<[Row]>, Problem> {
        Stream::new(own.cohort.plan()).rows(treatment.by, None).map_err(refused)?;
        let series = series(own, served);
        let mut kept = self.0.clone().lock_owned().await;
        let mut key = Key { cohort: *own.cohort.id(), treatment, opened: Vec::new() };
        for engine in &series {
            engine.opener.finish().await;
            key.opened.push(engine.attempt(engine.status.progress()).await?.opened);
        }
        if let Some((_, rows)) = kept.iter().find(|(known, _)| *known == key) {
            return Ok(rows.clone());
        }
        let width = own.cohort.plan().share_variances().len();
        if key.opened.iter().map(|&count| count as usize).sum::<usize>().saturating_mul(width) > MAX_SUMS {
            let detail = format!(
                "this stream has more than {MAX_SUMS} sums, too many for the service to smooth or total\n\
                 help: fetch its plain results, and use the crate hushsum-stream"
            );
            return Err(Problem::new(Code::Malformed, detail));
        }
        let mut cohorts = Vec::new();
        for engine in &series {
            cohorts.push((engine.cohort.plan().clone(), stored_rounds(engine).await?));
        }
        let own = series.iter().position(|engine| *engine.cohort.id() == key.cohort).unwrap_or(0);
        // The lock goes with the work, which carries on even if the reader hangs up.
        compute(move || {
            let rows: Arc<[Row]> = treat(cohorts, own, treatment).map_err(refused)?.into();
            kept.retain(|(old, _)| (old.cohort, old.treatment) != (key.cohort, key.treatment));
            kept.push_front((key, rows.clone()));
            kept.truncate(KEPT);
            Ok(rows)
        })
        .await
    }
}

fn refused(error: StreamError) -> Problem {
    Problem::new(Code::Malformed, error.to_string())
}

/// The cohorts that make one stream with this one, in order.
fn series(own: &Engine, served: &[Arc<Engine>]) -> Vec<Arc<Engine>> {
    let belongs = |other: &&Arc<Engine>| {
        other.cohort.series() == own.cohort.series()
            && other.cohort.owner() == own.cohort.owner()
            && Stream::new(own.cohort.plan()).follow(other.cohort.plan()).is_ok()
    };
    let mut series: Vec<_> = served.iter().filter(belongs).cloned().collect();
    series.sort_by_key(|engine| engine.cohort.plan().rounds().start);
    series
}

async fn stored_rounds(engine: &Engine) -> Result<Vec<Round>, Problem> {
    let (mut rounds, mut from) = (Vec::new(), 0);
    loop {
        let results = engine.attempt(engine.opener.results(from, MAX_PAGE, false)).await?;
        let Some(last) = results.last() else { return Ok(rounds) };
        from = last.round + 1;
        let round =
            |result: RoundResult| Some((result.round, result.members, sums(result, engine.cohort.plan())?));
        rounds.extend(results.into_iter().filter_map(round));
    }
}

/// A result's sums, in steps. A mean or a variance that release 0.1.0 stored has none, and counts as shut.
fn sums(result: RoundResult, plan: &Plan) -> Option<Vec<i128>> {
    let step = match plan.terms().statistic {
        _ if !result.sums.is_empty() => return Some(result.sums),
        Statistic::Mean(_) | Statistic::Variance(_) => return None,
        Statistic::Histogram(..) => Decimal::ONE,
        _ => plan.terms().precision?,
    };
    let steps = |value: Decimal| {
        let exponent = value.exponent().min(step.exponent());
        let whole =
            |it: Decimal| it.mantissa().checked_mul(10_i128.checked_pow(it.exponent().abs_diff(exponent))?);
        whole(value)?.checked_div(whole(step)?)
    };
    result.estimates.iter().map(|figure| steps(figure.value?)).collect()
}

/// The rows that hold the rounds of the cohort at `own`. Where cohorts overlap, its rounds are those that count.
fn treat(
    cohorts: Vec<(Plan, Vec<Round>)>,
    own: usize,
    treatment: Treatment,
) -> Result<Vec<Row>, StreamError> {
    let own_rounds = &cohorts[own].1;
    let Some((first, last)) = own_rounds.first().zip(own_rounds.last()).map(|(a, b)| (a.0, b.0)) else {
        return Ok(Vec::new());
    };
    let (mut stream, mut free) = (Stream::new(&cohorts[0].0), 0);
    for (at, (plan, rounds)) in cohorts.into_iter().enumerate() {
        if at > 0 {
            stream.follow(&plan)?;
        }
        for (round, members, sums) in rounds {
            if round >= free && (at >= own || round < first) {
                stream.push(round, members, sums)?;
                free = round + 1;
            }
        }
    }
    let mut rows = stream.rows(treatment.by, treatment.smoothing)?;
    rows.retain(|row| row.round <= last && first < row.span().end);
    Ok(rows)
}
