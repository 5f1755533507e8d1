//! A member's requests, and what the service's replies mean.

use std::time::Duration;

use hushsum::wire::{CohortId, Voucher};
use hushsum::{Cohort, Invitation, Member};
use serde::de::DeserializeOwned;
use zeroize::Zeroizing;

use crate::api::{Code, News, Problem, Receipt, Reported};
use crate::backoff::ASKED;
use crate::error::ClientError;

/// A longer `Retry-After` is cut to this, so that one wrong header cannot silence a member for days.
const LONGEST_ASKED: Duration = Duration::from_mins(15);

/// A GET, or a POST if it has a body.
#[derive(Clone)]
pub struct Request {
    /// What follows the service's address.
    pub path: String,
    /// The bearer token, which is a secret.
    pub credential: Option<Zeroizing<String>>,
    /// Messages, joined end to end.
    pub body: Option<Vec<u8>>,
}

impl Request {
    /// Asks for the cohort with this fingerprint.
    pub fn cohort(id: &CohortId) -> Request {
        Request::get(id, "cohort.toml")
    }

    /// Asks what the service has on record for a member.
    pub(crate) fn record(member: &Member) -> Request {
        let request = Request::get(member.cohort().id(), &format!("members/{}/reported", member.number()));
        Request { credential: Some(hex::encode(member.credential().expose()).into()), ..request }
    }

    pub(crate) fn get(cohort: &CohortId, route: &str) -> Request {
        Request { path: format!("/v1/cohorts/{cohort}/{route}"), credential: None, body: None }
    }
}

/// The body of a reply with the status 200, or else the [failure](Replies::failure).
pub type Reply = Result<Vec<u8>, ClientError>;

/// Reads the replies from the service at this address, which errors name.
#[derive(Clone, Copy, Debug)]
pub struct Replies<'a>(pub &'a str);

impl Replies<'_> {
    /// What a reply with any status but 200 means. `wait` is its `Retry-After`.
    pub fn failure(self, status: u16, reason: &str, wait: Option<Duration>, body: &[u8]) -> ClientError {
        let wait = wait.map(|wait| wait.min(LONGEST_ASKED));
        if let Ok(mut problem) = serde_json::from_slice::<Box<Problem>>(body) {
            problem.retry_after = wait.filter(|&wait| wait > ASKED);
            return ClientError::Refused(problem);
        }
        // A proxy speaks for a service that is down, or for itself.
        let is_passing = matches!(status, 408 | 425 | 429 | 500..600);
        let (url, status) = (self.0.into(), format!("{status} {reason}"));
        match wait {
            _ if !is_passing => self.strange(&format!("status {status}")),
            Some(wait) => ClientError::Deferred { url, status, wait },
            None => ClientError::Unreachable { url, cause: status },
        }
    }

    /// What became of an upload of this many messages.
    pub fn receipt(self, reply: Reply, count: usize) -> Result<Receipt, ClientError> {
        let receipt = match reply {
            Err(ClientError::Refused(problem)) if problem.receipt.is_some() => {
                *problem.receipt.unwrap_or_default()
            }
            reply => self.parse(&reply?)?,
        };
        // A sender forgets what a receipt covers, so one that does not add up is not believed.
        let Receipt { stored, repeated, outranked, refused } = &receipt;
        let is_sound = |list: &[usize]| list.is_sorted_by(|a, b| a < b) && list.last() < Some(&count);
        let refused: Vec<_> = refused.iter().map(|it| it.index).collect();
        let outranked: Vec<_> = outranked.iter().map(|it| it.index).collect();
        let is_in_order = is_sound(&refused)
            && is_sound(&outranked)
            && outranked.iter().all(|index| refused.binary_search(index).is_err());
        let adds_up =
            stored.saturating_add(*repeated).saturating_add(outranked.len() + refused.len()) == count;
        if is_in_order && adds_up { Ok(receipt) } else { Err(self.strange("a receipt for other messages")) }
    }

    /// The cohort, if it has the fingerprint that was asked for.
    pub(crate) fn cohort(self, file: &[u8], id: &CohortId) -> Result<Cohort, ClientError> {
        let cohort = Cohort::from_bytes(file).ok().filter(|cohort| cohort.id() == id);
        cohort.ok_or_else(|| self.strange("another cohort, or a damaged one"))
    }

    /// What is on record for a member.
    pub fn reported(self, reply: Reply) -> Result<Reported, ClientError> {
        self.record(reply)
    }

    /// A document without which a party must send nothing.
    pub(crate) fn record<T: DeserializeOwned>(self, reply: Reply) -> Result<T, ClientError> {
        self.parse(&if_found(reply)?.ok_or_else(|| ClientError::NoRecord(self.0.into()))?)
    }

    /// The invitation that the owner has published for a key, if any.
    pub(super) fn invitation(self, reply: Reply) -> Result<Option<Invitation>, ClientError> {
        let invitation = if_found(reply)?.map(|body| String::from_utf8_lossy(&body).parse());
        invitation.transpose().map_err(|_| self.strange("a damaged invitation"))
    }

    pub(crate) fn parse<T: DeserializeOwned>(self, body: &[u8]) -> Result<T, ClientError> {
        serde_json::from_slice(body).map_err(|_| self.strange("a document that is not of this API"))
    }

    pub(crate) fn strange(self, what: &str) -> ClientError {
        ClientError::Strange { url: self.0.into(), what: what.into() }
    }
}

fn if_found(reply: Reply) -> Result<Option<Vec<u8>>, ClientError> {
    match reply {
        Err(ClientError::Refused(problem)) if problem.code == Code::NotFound => Ok(None),
        reply => reply.map(Some),
    }
}

/// The entries that can be read. Nothing in them is checked yet.
impl News {
    pub(crate) fn successor_ids(&self) -> Vec<CohortId> {
        self.successors.iter().filter_map(|id| id.parse().ok()).collect()
    }

    pub(crate) fn read_vouchers(&self) -> Vec<Voucher> {
        self.vouchers.iter().filter_map(|text| Voucher::from_bytes(&hex::decode(text).ok()?).ok()).collect()
    }
}
