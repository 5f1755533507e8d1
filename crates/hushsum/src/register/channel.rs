//! The keys and the signatures that authenticate messages between the aggregator and a keeper.

use hushsum_psa::pads::field;
use hushsum_psa::{RlweForm, Seed, Stream};

use super::request_body::RequestBody;
use crate::cohort::Cohort;
use crate::error::FormatError;
use crate::identity::{Identity, PublicIdentity, SIGNATURE_LEN};
use crate::wire::{CHECK_VALUES, Kind, MemberSet, Request};

/// The secret that the aggregator shares with one keeper. It authenticates their messages, and hides a check's numbers.
pub(crate) struct Channel(Seed);

impl Channel {
    pub fn new(own: &Identity, other: &PublicIdentity, cohort: &Cohort, keeper: u32) -> Channel {
        Channel(own.agree(&other.exchange, "keeper link", &[cohort.id().as_bytes(), &keeper.to_le_bytes()]))
    }

    /// An answer has no room to name its request, so its MAC's key depends on the request's hash.
    pub fn answer_key(&self, request: &[u8; 32]) -> Seed {
        self.0.derive("answer", request)
    }

    /// The answer to the check with this hash. A member who saw its own numbers could solve them for the point.
    pub fn hide_numbers(&self, request: &[u8; 32], numbers: &[u64]) -> Vec<u8> {
        let mut content = vec![CHECK_VALUES; 1 + size_of_val(numbers)];
        self.stream(request).fill(&mut content[1..]);
        for (bytes, number) in content[1..].as_chunks_mut().0.iter_mut().zip(numbers) {
            *bytes = (u64::from_le_bytes(*bytes) ^ number).to_le_bytes();
        }
        content
    }

    /// The numbers in such an answer, if it has this many.
    pub fn read_numbers(&self, request: &[u8; 32], content: &[u8], count: usize) -> Option<Vec<u64>> {
        let hidden =
            content.strip_prefix(&[CHECK_VALUES]).filter(|it| it.len() == count * size_of::<u64>())?;
        let (mut stream, mut pad, mut numbers) =
            (self.stream(request), [[0; 8]; 512], Vec::with_capacity(count));
        for some in hidden.as_chunks().0.chunks(pad.len()) {
            stream.fill(pad.as_flattened_mut());
            let pairs = some.iter().zip(&pad);
            numbers
                .extend(pairs.map(|(&a, &b)| field::reduce(u64::from_le_bytes(a) ^ u64::from_le_bytes(b))));
        }
        Some(numbers)
    }

    /// The request decides the numbers, so no stream hides two lists.
    fn stream(&self, request: &[u8; 32]) -> Stream {
        Stream::new(RlweForm::Fast, &self.0.derive("numbers", request), &[])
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

    /// With `pads`, the nonce of each of those members' reports, in their order.
    pub fn nonces(&self) -> Result<Vec<u64>, FormatError> {
        Ok(self.body()?.reports.map_or_else(Vec::new, |(_, nonces)| nonces))
    }

    /// Whether its answers open the round. With `pads`, one or more checks come before that.
    pub fn is_last(&self) -> bool {
        RequestBody::is_last(self.0.content::<SIGNATURE_LEN>().unwrap_or_default())
    }

    /// How many groups get a sum of their own from it: none in a check, or without groups.
    pub fn group_count(&self) -> Result<usize, FormatError> {
        Ok(self.body()?.sets.map_or(0, |sets| sets.names.len()))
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
