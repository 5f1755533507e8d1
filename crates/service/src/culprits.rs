//! The liars and the disputes that are on record, as the dashboard and the metrics show them.

use std::collections::BTreeMap;

use hushsum_client::api::{Dispute, Liars};

#[derive(Default)]
pub(crate) struct Culprits {
    pub liars: Option<Liars>,
    pub disputes: Vec<Dispute>,
    /// How many reports are in dispute with each keeper, by its name and by whether they were counted.
    pub disputed: BTreeMap<(String, bool), u64>,
}
