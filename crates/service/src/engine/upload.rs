//! Reports on their way to a commit.

use std::sync::Arc;

use hushsum::Report;
use tokio::sync::{OwnedSemaphorePermit, oneshot};

use crate::store::Mark;
use hushsum_client::api::Code;

/// An upload's part of the memory budget. Whoever still holds its messages holds this too.
pub(crate) type Share = Arc<OwnedSemaphorePermit>;

/// A genuine report that waits for its proof to be verified.
pub(super) struct Unproved {
    pub report: Report,
    pub reply: oneshot::Sender<Result<(), (Code, String)>>,
    pub _share: Share,
}

/// Genuine reports that wait for a commit. The memory budget bounds how many do.
pub(super) struct Upload {
    pub reports: Vec<(Mark, Report)>,
    pub fates: Vec<Fate>,
    pub reply: oneshot::Sender<Vec<Fate>>,
    pub _share: Share,
}

#[derive(Clone, Copy)]
pub(super) enum Fate {
    New,
    Again,
    Conflict,
    Late,
    Barred,
    /// Its round has as many reports as the cohort has room for.
    Full,
    /// Its round's digests are gone.
    Forgotten,
}

impl Fate {
    /// The fate of a report that cannot be stored, given the digest on record for its member.
    pub fn beside(mark: &Mark, known: Option<&[u8; 12]>) -> Fate {
        known.map_or(Fate::Late, |known| if *known == mark.digest { Fate::Again } else { Fate::Conflict })
    }
}
