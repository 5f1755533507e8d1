//! What Prometheus scrapes.

use std::sync::atomic::AtomicU64;

use hushsum::wire::CohortId;
use hushsum_client::api::{Clamped, Code, GroupsInfo, Receipt};
use prometheus_client::encoding::prometheus_text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::Registry;

use crate::culprits::Culprits;
use crate::store::Progress;

/// The upper ends of a histogram's buckets, in seconds.
const BOUNDS: [f64; 7] = [0.0005, 0.001, 0.0025, 0.01, 0.05, 0.25, 1.0];

type Labels = Vec<(&'static str, String)>;

/// What the store says of a cohort.
pub(crate) struct CohortState {
    pub progress: Progress,
    pub culprits: Culprits,
    pub clamped: Vec<Clamped>,
    pub groups: Option<GroupsInfo>,
}

/// What this replica has done since it started.
pub(crate) struct Metrics {
    pub store_errors: Counter,
    pub commits: Histogram,
    pub uploads: Histogram,
    stored: Counter,
    repeated: Counter,
    outranked: Counter,
    refused: Family<Labels, Counter>,
    refused_by_cohort: Family<Labels, Counter>,
    problems: Family<Labels, Counter>,
}

fn labels(cohort: Option<&CohortId>, name: &'static str, value: impl ToString) -> Labels {
    let cohort = cohort.map(|id| ("cohort", hex::encode(id.short())));
    cohort.into_iter().chain([(name, value.to_string())]).collect()
}

impl Metrics {
    pub fn new() -> Metrics {
        let [commits, uploads] = [BOUNDS; 2].map(Histogram::new);
        let ([store_errors, stored, repeated, outranked], [refused, refused_by_cohort, problems]) =
            Default::default();
        Metrics {
            store_errors,
            commits,
            uploads,
            stored,
            repeated,
            outranked,
            refused,
            refused_by_cohort,
            problems,
        }
    }

    pub fn note_receipt(&self, receipt: &Receipt) {
        self.stored.inc_by(receipt.stored as u64);
        self.repeated.inc_by(receipt.repeated as u64);
        self.outranked.inc_by(receipt.outranked.len() as u64);
        for refusal in &receipt.refused {
            self.refused.get_or_create(&labels(None, "code", refusal.code)).inc();
        }
    }

    /// Counts the refusals among a cohort's outcomes.
    pub fn note_outcomes<T>(&self, cohort: &CohortId, outcomes: &[Result<T, (Code, String)>]) {
        for (code, _) in outcomes.iter().filter_map(|outcome| outcome.as_ref().err()) {
            self.refused_by_cohort.get_or_create(&labels(Some(cohort), "code", code)).inc();
        }
    }

    pub fn note_problem(&self, code: Code) {
        self.problems.get_or_create(&labels(None, "code", code)).inc();
    }

    /// The counters, with these gauges. A cohort's state is left out while the store is down.
    pub fn page(
        &self,
        connections: usize,
        upload_bytes: usize,
        cohorts: &[(CohortId, Option<CohortState>)],
    ) -> String {
        // The zeros are written too, since Prometheus sees no rise in a series that begins at 1.
        for code in Code::ALL {
            drop(self.refused.get_or_create(&labels(None, "code", code)));
            drop(self.problems.get_or_create(&labels(None, "code", code)));
            for (id, _) in cohorts {
                drop(self.refused_by_cohort.get_or_create(&labels(Some(id), "code", code)));
            }
        }
        let [rounds, liars, named_liars, disputed]: [Family<Labels, Gauge>; 4] = Default::default();
        let [too_often, groups_faults]: [Family<Labels, Gauge>; 2] = Default::default();
        let shares = Family::<Labels, Gauge<f64, AtomicU64>>::default();
        for (id, state) in cohorts {
            let Some(CohortState { progress, culprits, clamped, groups }) = state else { continue };
            for share in clamped {
                let labels = labels(Some(id), "measure", share.measure.as_deref().unwrap_or_default());
                shares.get_or_create(&labels).set(share.value);
                too_often.get_or_create(&labels).set(share.too_often.into());
            }
            if let Some(groups) = groups {
                let cohort = labels(None, "cohort", hex::encode(id.short()));
                groups_faults.get_or_create(&cohort).set(groups.fault.is_some().into());
            }
            let Progress { collecting, closed, failed, opened } = *progress;
            let count = culprits.liars.as_ref().map_or(0, |liars| liars.count);
            liars.get_or_create(&labels(None, "cohort", hex::encode(id.short()))).set(count.into());
            for name in culprits.liars.iter().flat_map(|liars| &liars.names) {
                named_liars.get_or_create(&labels(Some(id), "member", name)).set(1);
            }
            for ((keeper, counted), &count) in &culprits.disputed {
                let labels = [labels(Some(id), "keeper", keeper), labels(None, "counted", counted)].concat();
                disputed.get_or_create(&labels).set(count as i64);
            }
            for (state, count) in
                [("collecting", collecting), ("closed", closed), ("failed", failed), ("open", opened)]
            {
                rounds.get_or_create(&labels(Some(id), "state", state)).set(count.into());
            }
        }
        // The registry adds `_total` to a counter's name.
        let (mut all, mut page) = (Registry::with_prefix("hushsum"), String::new());
        all.register("messages_stored", "Reports, notices and answers that were new", self.stored.clone());
        all.register("messages_repeated", "Messages that had been stored before", self.repeated.clone());
        all.register("reports_outranked", "Reports in whose place another stands", self.outranked.clone());
        all.register("store_errors", "Failed attempts to use the store", self.store_errors.clone());
        all.register("messages_refused", "Messages that were turned away", self.refused.clone());
        all.register("problems", "Requests that were answered with an error", self.problems.clone());
        let by_cohort = self.refused_by_cohort.clone();
        all.register("cohort_messages_refused", "Messages that each cohort turned away", by_cohort);
        all.register(
            "commit_seconds",
            "Time for the store to make a transaction durable",
            self.commits.clone(),
        );
        all.register(
            "upload_seconds",
            "Time from an upload's last byte to its receipt",
            self.uploads.clone(),
        );
        all.register("connections", "Open connections", ConstGauge::new(connections));
        all.register("upload_bytes", "Bytes of uploads in memory", ConstGauge::new(upload_bytes));
        all.register("rounds", "Rounds in each state, over all replicas", rounds);
        all.register("liars", "Members with a false report on record", liars);
        all.register("liar", "The latest twenty of those members", named_liars);
        all.register("disputed_reports", "Reports on record as in dispute with each keeper", disputed);
        all.register("clamped_share", "The share of recent readings that were out of range", shares);
        all.register("clamped_too_often", "Whether that share is clearly over 2%", too_often);
        all.register("groups_fault", "Whether the file of groups needs mending", groups_faults);
        // Writing to a string cannot fail.
        _ = encode(&mut page, &all);
        page
    }
}
