//! The JSON documents of the HTTP API, and its limits. A service describes its routes at `/v1/openapi.json`.

mod code;
#[cfg(feature = "http")]
mod overview;
mod problem;
mod receipt;
mod record;
#[cfg(feature = "http")]
mod results;
#[cfg(feature = "http")]
mod submissions;
#[cfg(feature = "http")]
mod view;

pub use code::Code;
#[cfg(feature = "http")]
pub use overview::{
    CategoryInfo, Clamped, CohortInfo, Dispute, GroupsInfo, KeeperInfo, Liars, MeasureInfo, Missing,
    Overview, Pending, Refused, Spent, Stuck, Waiting,
};
pub use problem::Problem;
pub use receipt::{Outranked, Receipt, Refusal};
pub use record::{Answered, Closed, Digest, News, Reported, Unchecked};
#[cfg(feature = "http")]
pub use results::{Figure, GroupResult, Page, RoundResult};
#[cfg(feature = "http")]
pub use submissions::{MemberState, RoundStage, Submissions, Submitter};
#[cfg(feature = "http")]
pub use view::{View, ViewFigure, ViewGroup, ViewPage, ViewRow};

/// The most messages in one request.
pub const MAX_BATCH: usize = 10_000;
/// The most bytes in one request's body, unless a single report is longer.
pub const MAX_BODY: usize = 4 << 20;
/// The most rounds in one page of results.
pub const MAX_PAGE: u32 = 1000;

/// The media type of messages joined end to end.
pub const MESSAGES: &str = "application/octet-stream";
/// The header that says where a keeper's next page starts.
pub const NEXT: &str = "hushsum-next";
