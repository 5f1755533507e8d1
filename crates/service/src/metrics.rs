//! Counters, and their spelling for Prometheus.

use std::collections::BTreeMap;
use std::fmt::{Display, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use hushsum::wire::CohortId;

use crate::lock::locked;
use hushsum_client::api::{Code, Receipt};

/// The upper ends of a histogram's buckets, in seconds.
const BOUNDS: [f64; 8] = [0.0005, 0.001, 0.0025, 0.01, 0.05, 0.25, 1.0, f64::INFINITY];

#[derive(Default)]
pub(crate) struct Counter(AtomicU64);

impl Counter {
    pub fn add(&self, count: u64) {
        self.0.fetch_add(count, Ordering::Relaxed);
    }

    pub fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

#[derive(Default)]
pub(crate) struct Histogram {
    buckets: [Counter; BOUNDS.len()],
    micros: Counter,
}

impl Histogram {
    pub fn observe(&self, time: Duration) {
        self.buckets[BOUNDS.partition_point(|&bound| bound < time.as_secs_f64())].add(1);
        self.micros.add(time.as_micros() as u64);
    }
}

/// What this replica has done since it started.
#[derive(Default)]
pub(crate) struct Metrics {
    pub store_errors: Counter,
    pub commits: Histogram,
    pub uploads: Histogram,
    stored: Counter,
    repeated: Counter,
    refused: Mutex<ByCode>,
    refused_by_cohort: Mutex<BTreeMap<[u8; 8], ByCode>>,
    problems: Mutex<ByCode>,
}

#[derive(Default)]
struct ByCode(BTreeMap<Code, u64>);

impl ByCode {
    fn count(&mut self, code: Code) {
        *self.0.entry(code).or_default() += 1;
    }

    /// Writes the zeros too, since Prometheus sees no rise in a series that begins at 1.
    fn write(&self, out: &mut Exposition, other_labels: &str) {
        for code in Code::ALL {
            out.sample(format_args!("{{{other_labels}code=\"{code}\"}}"), self.0.get(code).unwrap_or(&0));
        }
    }
}

impl Metrics {
    pub fn note_receipt(&self, receipt: &Receipt) {
        self.stored.add(receipt.stored as u64);
        self.repeated.add(receipt.repeated as u64);
        receipt.refused.iter().for_each(|refusal| locked(&self.refused).count(refusal.code));
    }

    /// Counts the refusals among a cohort's verdicts.
    pub fn note_verdicts<T>(&self, cohort: &CohortId, verdicts: &[Result<T, (Code, String)>]) {
        for (code, _) in verdicts.iter().filter_map(|verdict| verdict.as_ref().err()) {
            locked(&self.refused_by_cohort).entry(cohort.short()).or_default().count(*code);
        }
    }

    pub fn note_problem(&self, code: Code) {
        locked(&self.problems).count(code);
    }

    pub fn write<'a>(&self, out: &mut Exposition, cohorts: impl Iterator<Item = &'a CohortId>) {
        for (name, help, counter) in [
            ("messages_stored_total", "Reports, notices and answers that were new.", &self.stored),
            ("messages_repeated_total", "Messages that had been stored before.", &self.repeated),
            ("store_errors_total", "Failed attempts to use the store.", &self.store_errors),
        ] {
            out.family(name, "counter", help).sample("", counter.get());
        }
        for (name, help, counts) in [
            ("messages_refused_total", "Messages that were turned away.", &self.refused),
            ("problems_total", "Requests that were answered with an error.", &self.problems),
        ] {
            locked(counts).write(out.family(name, "counter", help), "");
        }
        out.family("cohort_messages_refused_total", "counter", "Messages that each cohort turned away.");
        for cohort in cohorts.map(CohortId::short) {
            let label = format!("cohort=\"{}\",", hex::encode(cohort));
            locked(&self.refused_by_cohort).entry(cohort).or_default().write(out, &label);
        }
        for (name, help, histogram) in [
            ("commit_seconds", "Time for the store to make a transaction durable.", &self.commits),
            ("upload_seconds", "Time from an upload's last byte to its receipt.", &self.uploads),
        ] {
            out.family(name, "histogram", help);
            let mut total = 0;
            for (bound, bucket) in BOUNDS.iter().zip(&histogram.buckets) {
                total += bucket.get();
                let bound = if bound.is_finite() { bound.to_string() } else { "+Inf".into() };
                out.sample(format_args!("_bucket{{le=\"{bound}\"}}"), total);
            }
            out.sample("_sum", histogram.micros.get() as f64 / 1e6).sample("_count", total);
        }
    }
}

/// A page in Prometheus's text format.
#[derive(Default)]
pub(crate) struct Exposition {
    pub text: String,
    family: &'static str,
}

impl Exposition {
    pub fn family(&mut self, name: &'static str, kind: &str, help: &str) -> &mut Self {
        self.family = name;
        _ = writeln!(self.text, "# HELP hushsum_{name} {help}\n# TYPE hushsum_{name} {kind}");
        self
    }

    /// A line of the last family. `suffix` follows its name, and holds any labels.
    pub fn sample(&mut self, suffix: impl Display, value: impl Display) -> &mut Self {
        _ = writeln!(self.text, "hushsum_{}{suffix} {value}", self.family);
        self
    }
}
