//! What the service has on record for one party, who compares it with its journal.

use serde::{Deserialize, Serialize};

/// The reports of one member whose digests the service still has, the latest first.
#[derive(Clone, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Reported {
    /// Their digests.
    pub reports: Vec<Digest>,
    /// The latest rounds that may yet open.
    pub waiting: Vec<u32>,
    /// The latest that have opened or never will, and so need no report.
    pub settled: Vec<u32>,
}

/// The hash of one report.
#[derive(Clone, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Digest {
    /// The report's round.
    pub round: u32,
    /// The report's last 12 bytes, in hex.
    pub digest: String,
}

/// The rounds that one keeper has answered, in order.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Answered {
    /// The rounds.
    pub rounds: Vec<u32>,
}

/// How far a cohort's rounds have closed, for an owner who renews it.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Closed {
    /// The latest round that has closed, if any has.
    pub last: Option<u32>,
}

/// The reply to a keeper's acceptance.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Unchecked {
    /// How many enrolments the service has that the keeper has neither accepted nor refused.
    pub unchecked: u32,
    /// For a keeper that comes only now and then: whether more will be asked of it in a moment, so that it should stay.
    #[serde(default)]
    pub soon: bool,
}

/// What an agent asks for now and then.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct News {
    /// The service's time, in milliseconds since 1970.
    pub now: i64,
    /// How many milliseconds before its round begins a report is taken.
    pub skew: i64,
    /// The fingerprints of the cohorts that were published after this one, in order.
    pub successors: Vec<String>,
    /// This cohort's keepers' vouchers, in hex.
    pub vouchers: Vec<String>,
}
