//! Smoothed results and totals over periods, from the stored results of a cohort's series.

use std::collections::VecDeque;
use std::sync::Arc;

use hushsum::units::Period;
use hushsum::wire::CohortId;
use hushsum::{Opened, Plan};
use hushsum_client::api::{Code, MAX_PAGE, Problem};
use hushsum_stream::{Row, Smoothing};
use hushsum_study::{ViewOptions, is_same_stream, series_rows};

use crate::engine::{Engine, Rounds};
use crate::tasks::compute;

/// The most sums, over all rounds and groups, that a view is worked out from.
const MAX_SUMS: usize = 1 << 21;
/// How many views are kept.
const KEPT: usize = 4;

#[derive(PartialEq)]
struct Key {
    cohort: CohortId,
    by: Option<Period>,
    smooth: Option<Smoothing>,
    group: Option<String>,
}

/// The latest views, so that the pages of one are worked out once. One is worked out at a time.
#[derive(Default)]
pub(crate) struct Views(Arc<tokio::sync::Mutex<Kept>>);

/// Each has how many rounds each cohort of the series had opened. An opened round never changes.
type Kept = VecDeque<(Key, Vec<u32>, Arc<[Row]>)>;

impl Views {
    /// The rows that hold this cohort's opened rounds. They draw on every served cohort of its series.
    pub async fn rows(
        &self,
        own: &Engine,
        served: &[Arc<Engine>],
        view: ViewOptions,
        group: Option<&str>,
    ) -> Result<Arc<[Row]>, Problem> {
        let belongs = |other: &&Engine| {
            other.cohort.id() != own.cohort.id() && is_same_stream(&own.cohort, &other.cohort)
        };
        let others: Vec<&Engine> = served.iter().map(Arc::as_ref).filter(belongs).collect();
        let key = Key {
            cohort: *own.cohort.id(),
            by: view.by,
            smooth: view.smooth,
            group: group.map(String::from),
        };
        let (mut kept, mut counts) = (self.0.clone().lock_owned().await, Vec::new());
        for engine in others.iter().chain([&own]) {
            engine.opener.finish().await;
            counts.push(engine.attempt(engine.status.progress()).await?.opened);
        }
        if let Some((.., rows)) = kept.iter().find(|known| known.0 == key && known.1 == counts) {
            return Ok(rows.clone());
        }
        let (mut room, mut neighbours) = (MAX_SUMS, Vec::new());
        let own = stored_rounds(own, group, &mut room).await?;
        for engine in others {
            neighbours.push(stored_rounds(engine, group, &mut room).await?);
        }
        // The lock goes with the work, which carries on even if the reader hangs up.
        compute(move || {
            let rows = series_rows(own, neighbours, view);
            let rows: Arc<[Row]> =
                rows.map_err(|error| Problem::new(Code::Malformed, error.to_string()))?.into();
            kept.retain(|old| old.0 != key);
            kept.push_front((key, counts, rows.clone()));
            kept.truncate(KEPT);
            Ok(rows)
        })
        .await
    }
}

/// A cohort's opened rounds, if there is `room` for their sums.
async fn stored_rounds(
    engine: &Engine,
    group: Option<&str>,
    room: &mut usize,
) -> Result<(Plan, Vec<Opened>), Problem> {
    let too_many = || {
        let detail = format!(
            "this stream has more than {MAX_SUMS} sums, too many for the service to smooth or total\n\
             help: ask for one `group`, or use `hushsum results`, which does the work itself"
        );
        Problem::new(Code::Malformed, detail)
    };
    let (mut rounds, mut next) = (Vec::new(), Some(0));
    while let Some(from) = next {
        let page;
        (page, next) = engine
            .attempt(engine.published.page(Rounds { from, limit: MAX_PAGE, last: false, group }))
            .await?;
        let sums = page.iter().map(|round| (1 + round.groups.len()) * round.sums.len()).sum();
        *room = room.checked_sub(sums).ok_or_else(too_many)?;
        rounds.extend(page);
    }
    Ok((engine.cohort.plan().clone(), rounds))
}
