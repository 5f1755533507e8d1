//! The keys and the signatures that authenticate messages between the aggregator and a keeper.

use hushsum_psa::Seed;

use super::request_body::RequestBody;
use crate::cohort::Cohort;
use crate::error::FormatError;
use crate::identity::{Identity, PublicIdentity, SIGNATURE_LEN};
use crate::wire::{Kind, MemberSet, Request};

/// The secret that the aggregator shares with one keeper. It authenticates their messages, and hides nothing.
pub(crate) struct Channel(Seed);

impl Channel {
    pub fn new(own: &Identity, other: &PublicIdentity, cohort: &Cohort, keeper: u32) -> Channel {
        Channel(own.agree(&other.exchange, "keeper link", &[cohort.id().as_bytes(), &keeper.to_le_bytes()]))
    }

    /// An answer has no room to name its request, so its MAC's key depends on the request's hash.
    pub fn answer_key(&self, request: &[u8; 32]) -> Seed {
        self.0.derive("answer", request)
    }

    pub fn acceptance_key(&self) -> Seed {
        self.0.derive("acceptance", &[])
    }

    pub fn credential(&self) -> Seed {
        self.0.derive("credential", &[])
    }
}

/// A password that only the owner and the aggregator can work out. `own` is one, and `other` the other.
pub(crate) fn owner_credential(own: &Identity, other: &PublicIdentity, cohort: &Cohort) -> Seed {
    own.agree(&other.exchange, "owner link", &[cohort.id().as_bytes()]).derive("credential", &[])
}

impl Request {
    pub(crate) fn new(aggregator: &Identity, cohort: &Cohort, round: u32, body: &RequestBody) -> Request {
        Request::listing(aggregator, cohort, (body.members.len() as u32, round), &body.to_bytes())
    }

    pub(crate) fn listing(
        aggregator: &Identity,
        cohort: &Cohort,
        header: (u32, u32),
        runs: &[u8],
    ) -> Request {
        let frame = Kind::Request.frame(cohort.id(), header, runs, SIGNATURE_LEN);
        Request(frame.finish(|covered| aggregator.sign("request", &[cohort.id().as_bytes(), covered])))
    }

    /// The members that it lists. Only a keeper checks the signature.
    pub fn members(&self) -> Result<MemberSet, FormatError> {
        self.body().map(|body| body.members)
    }

    /// The keepers who are to answer, by their numbers. It is `None` in a cohort without panels, where all do.
    pub fn panel(&self) -> Result<Option<Vec<u32>>, FormatError> {
        Ok(self.body()?.panel.map(|(panel, _)| panel.iter().collect()))
    }

    /// The keepers who are to answer in this cohort, whether it has panels or not.
    pub fn keepers(&self, cohort: &Cohort) -> Result<Vec<u32>, FormatError> {
        Ok(self.body()?.keepers(cohort).iter().collect())
    }

    pub(crate) fn body(&self) -> Result<RequestBody, FormatError> {
        RequestBody::from_bytes(self.0.content::<SIGNATURE_LEN>().ok_or(FormatError::Damaged)?)
    }

    /// Whether this cohort's aggregator made it.
    pub fn is_signed(&self, cohort: &Cohort) -> bool {
        let signed = self.0.split().zip(cohort.aggregator());
        signed.is_some_and(|((covered, signature), aggregator)| {
            aggregator.verifies("request", &[cohort.id().as_bytes(), covered], signature)
        })
    }
}
