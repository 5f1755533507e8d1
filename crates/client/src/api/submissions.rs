//! Who has submitted in a round, and who has not.

use serde::{Deserialize, Serialize};

/// One round, and where each admitted member stands in it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Submissions {
    /// The round.
    pub round: u32,
    /// When it begins, if the cohort has a clock.
    #[cfg_attr(feature = "openapi", schema(format = DateTime))]
    pub begins: Option<String>,
    /// When it ends, likewise.
    #[cfg_attr(feature = "openapi", schema(format = DateTime))]
    pub ends: Option<String>,
    /// When its reports are due, if the cohort says.
    #[cfg_attr(feature = "openapi", schema(format = DateTime))]
    pub due: Option<String>,
    /// How far it has got.
    pub stage: RoundStage,
    /// What it waits for, or why it failed, if it has had a report and has no result.
    pub detail: Option<String>,
    /// How many reports it needs.
    pub quorum: u32,
    /// How many members have a report that stands.
    pub submitted: u32,
    /// How many are enrolled, and have sent none.
    pub not_submitted: u32,
    /// How many are admitted, and have yet to enrol.
    pub not_enrolled: u32,
    /// The members, in order, up to the limit for each state.
    pub members: Vec<Submitter>,
    /// The first member that the limit has left off, if any. It is the `from` of the next page, which may repeat
    /// members of other states.
    pub next: Option<u32>,
    /// The time by the service's clock.
    #[cfg_attr(feature = "openapi", schema(format = DateTime))]
    pub now: String,
}

/// How far a round has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "kebab-case")]
pub enum RoundStage {
    /// Its time has not come.
    NotBegun,
    /// It takes reports.
    Collecting,
    /// It takes no more, and has no result yet.
    Closed,
    /// It has its result.
    Opened,
    /// It will never have one.
    Failed,
}

/// A member in a round.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Submitter {
    /// Its number in the cohort.
    pub number: u32,
    /// Its name. Until it enrols, only the owner knows that.
    pub name: Option<String>,
    /// Where it stands.
    pub state: MemberState,
}

/// Where a member stands in a round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "kebab-case")]
pub enum MemberState {
    /// It has a report that stands.
    Submitted,
    /// It is enrolled, and has sent none.
    NotSubmitted,
    /// It is admitted, and has yet to enrol.
    NotEnrolled,
    /// It has left by this round.
    Left,
    /// It sealed a wrong seed to a keeper, and counts in no round.
    Barred,
    /// Its report did not pass the keepers' check.
    LeftOut,
    /// The round's digests or reports are deleted, and with them the record of who submitted.
    Unknown,
}
