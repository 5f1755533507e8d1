//! A member's place in one cohort, and whether the service agrees with its journal.

use hushsum::wire::Enrolment;
use hushsum::{Cohort, Member};

use super::action::Action;
use super::reply::{Replies, Reply, Request};
use crate::api::{Code, Digest, Receipt};
use crate::error::ClientError;

/// A cohort that the member reports to.
#[derive(Clone)]
pub struct Membership {
    /// The cohort.
    pub cohort: Cohort,
    /// The member's number in it.
    pub number: u32,
    /// The first round that goes to it: the cohort's own, unless the member joined late.
    pub first_round: u32,
    record: Request,
    /// What it hands in whenever the service does not know it.
    enrolment: Option<Enrolment>,
    pub(super) comparison: Comparison,
}

/// How far the journal's comparison with the service's record has got.
#[derive(Clone, PartialEq)]
pub(super) enum Comparison {
    Due,
    MustEnrol,
    /// It is due, and enrolling again would not help.
    JustEnrolled,
    /// The round and the digest of each report on record.
    Fetched(Vec<(u32, [u8; 12])>),
    Agreed,
    /// The journal can no longer say what was sent.
    Failed,
}

impl Membership {
    /// That of a member, which can enrol itself if it has an enrolment.
    pub fn new(member: &Member, enrolment: Option<Enrolment>) -> Membership {
        Membership {
            cohort: member.cohort().clone(),
            number: member.number(),
            first_round: member.first_round(),
            record: Request::record(member),
            enrolment,
            comparison: Comparison::Due,
        }
    }

    /// Asks what the service has on record for the member. [`Replies::reported`] reads the reply.
    pub fn record(&self) -> &Request {
        &self.record
    }

    /// The next step of the comparison, unless that has ended.
    pub(super) fn next_action(&self) -> Option<Action> {
        Some(match &self.comparison {
            Comparison::Due | Comparison::JustEnrolled => Action::Call(self.record.clone()),
            Comparison::MustEnrol => Action::Call(Request {
                path: "/v1/notices".into(),
                credential: None,
                body: self.enrolment.as_ref().map(|enrolment| enrolment.as_bytes().into()),
            }),
            Comparison::Fetched(record) => Action::CheckJournal(*self.cohort.id(), record.clone()),
            Comparison::Agreed | Comparison::Failed => return None,
        })
    }

    pub(super) fn replied(&mut self, replies: Replies<'_>, reply: Reply) -> Result<(), ClientError> {
        let may_enrol = self.enrolment.is_some() && self.comparison == Comparison::Due;
        self.comparison = match reply {
            reply if self.comparison == Comparison::MustEnrol => {
                check_enrolled(replies.receipt(reply, 1)?).map(|()| Comparison::JustEnrolled)?
            }
            Err(ClientError::Refused(problem)) if may_enrol && problem.code == Code::NotEnrolled => {
                Comparison::MustEnrol
            }
            // Another key has enrolled under this member's number.
            Err(ClientError::Refused(problem)) if may_enrol && problem.code == Code::Unauthorized => {
                return Err(ClientError::NotEnrolled("its invitation has been used with another key".into()));
            }
            // With `pads` the request only shows whether the member is enrolled.
            Ok(_) if self.cohort.plan().keepers_check() => Comparison::Agreed,
            reply => {
                let read =
                    |Digest { round, digest }| Some((round, hex::decode(digest).ok()?.try_into().ok()?));
                let record: Option<_> = replies.reported(reply)?.reports.into_iter().map(read).collect();
                Comparison::Fetched(record.ok_or_else(|| replies.strange("a damaged record of reports"))?)
            }
        };
        Ok(())
    }
}

/// Reads the receipt for an enrolment.
pub(crate) fn check_enrolled(mut receipt: Receipt) -> Result<(), ClientError> {
    receipt.refused.pop().map_or(Ok(()), |refusal| Err(ClientError::NotEnrolled(refusal.to_string())))
}
