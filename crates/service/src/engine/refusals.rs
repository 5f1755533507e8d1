//! What a replica has refused since it started, for the dashboard.

use std::collections::BTreeMap;
use std::sync::Mutex;

use jiff::Timestamp;

use super::verdict::Verdict;
use crate::lock::locked;
use hushsum_client::api::{Code, Refused};

/// How many of each kind, and when the latest was.
#[derive(Default)]
pub(super) struct Refusals(Mutex<BTreeMap<Code, (u64, Timestamp)>>);

impl Refusals {
    pub fn note(&self, verdicts: &[Verdict], now: impl Fn() -> Timestamp) {
        for (code, _) in verdicts.iter().filter_map(|verdict| verdict.as_ref().err()) {
            let mut kinds = locked(&self.0);
            let (count, last) = kinds.entry(*code).or_default();
            (*count, *last) = (*count + 1, now());
        }
    }

    pub fn list(&self) -> Vec<Refused> {
        let describe = |(&code, &(count, last)): (&Code, &(u64, Timestamp))| Refused {
            code,
            title: code.title().into(),
            count,
            last: format!("{last:.0}"),
        };
        locked(&self.0).iter().map(describe).collect()
    }
}
