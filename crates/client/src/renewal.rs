//! The calls by which owners publish successors and see who has submitted, and agents learn of successors.

use std::ops::RangeInclusive;

use hushsum::aggregator::AggregatorKey;
use hushsum::budget::Unfollowed;
use hushsum::error::{SetupError, SuccessionError};
use hushsum::setup::Renewal;
use hushsum::wire::CohortId;
use hushsum::{Cohort, Identity, Invitation, Journal, Message, Messages, Owner, Seed};
use zeroize::Zeroizing;

use crate::Client;
use crate::api::{Closed, Code, News, Submissions};
use crate::error::ClientError;
use crate::rules::Request;

/// About half a megabyte.
const INVITATIONS_PER_REQUEST: usize = 2048;

fn credential(owner: &Owner) -> Zeroizing<String> {
    Zeroizing::new(hex::encode(owner.credential().expose()))
}

pub(crate) fn has_pads(earlier: &Cohort, successor: &Cohort) -> bool {
    earlier.plan().keepers_check() || successor.plan().keepers_check()
}

fn refusal(error: SuccessionError) -> ClientError {
    Box::new(SetupError::from(error)).into()
}

impl Client {
    /// Has the owner [note](Owner::note) all the enrolments and departures that the service has.
    pub fn inform(&self, owner: &mut Owner) -> Result<(), ClientError> {
        let (credential, mut from) = (credential(owner), 0);
        loop {
            let path = format!("/v1/cohorts/{}/notices?from={from}", owner.cohort().id());
            let reply = self.retrying(|| self.transport.call(&path, Some(&credential), None))?;
            let notices: Vec<Message> =
                Messages::new(&reply.body[..]).filter_map(|it| it.ok()?.ok()).collect();
            owner.note(&notices).map_err(Box::new)?;
            match reply.next.filter(|&next| next > from) {
                Some(next) => from = next,
                None => return Ok(()),
            }
        }
    }

    /// Makes a cohort's successor with [`Identity::renew`], in view of those that the service has. Store it, and
    /// then [publish](Client::publish) it.
    ///
    /// With `pads` it refuses one that keepers could not serve whole, since a successor cannot be withdrawn.
    pub fn renew(
        &self,
        owner: &Identity,
        earlier: &Cohort,
        renewal: &Renewal,
        nonce: Seed,
    ) -> Result<Cohort, ClientError> {
        let published = self.reachable_successors(earlier)?;
        let successor = owner.renew(earlier, renewal, &published, nonce).map_err(Box::new)?;
        for cohort in [earlier].into_iter().chain(&published).filter(|it| has_pads(it, &successor)) {
            self.check_none_closed(owner, cohort, &successor)?;
        }
        self.check_keepers_stay(earlier, &successor)?;
        Ok(successor)
    }

    /// Keepers that have answered a round do not answer it in a successor, nor vouch for one that has it.
    fn check_none_closed(
        &self,
        owner: &Identity,
        earlier: &Cohort,
        successor: &Cohort,
    ) -> Result<(), ClientError> {
        let owner = Owner::new(owner, earlier, Journal::in_memory()).map_err(Box::new)?;
        let Closed { last } =
            self.record(&format!("/v1/cohorts/{}/closed", earlier.id()), &credential(&owner), None)?;
        let (own, first) = (earlier.plan(), successor.plan().rounds().start);
        let is_covered = |&last: &u32| match own.time_of(last + 1).zip(successor.plan().time_of(first)) {
            Some((ends, begins)) => begins < ends,
            None => first <= last,
        };
        last.filter(is_covered).map_or(Ok(()), |last| Err(refusal(SuccessionError::Closed { first, last })))
    }

    /// A keeper that has vouched for other keepers never serves the old list again.
    fn check_keepers_stay(&self, earlier: &Cohort, successor: &Cohort) -> Result<(), ClientError> {
        let first = self.earliest_of_series(earlier)?;
        let series = [vec![first.clone()], self.successors(&first)?].concat();
        for cohort in series.iter().filter(|it| it.keepers() == successor.keepers()) {
            let vouchers = self.news(cohort.id())?.read_vouchers();
            let vouched: Vec<_> = vouchers.iter().filter_map(|voucher| voucher.successor(cohort)).collect();
            let replaces = |next: &Cohort| next.keepers() != cohort.keepers() && has_pads(cohort, next);
            if series.iter().any(|next| vouched.contains(next.id()) && replaces(next)) {
                return Err(refusal(SuccessionError::FormerKeepers));
            }
        }
        Ok(())
    }

    /// Has the service serve a successor, with every member that has not left the earlier cohort. It gives their
    /// number, and is safe to repeat.
    pub fn publish(&self, earlier: &mut Owner, successor: &mut Owner) -> Result<usize, ClientError> {
        let (old, new) = (earlier.cohort().clone(), successor.cohort().clone());
        if !self.news(old.id())?.successor_ids().contains(new.id()) {
            new.check_starts_after(&self.reachable_successors(&old)?).map_err(Box::new)?;
        }
        self.inform(earlier)?;
        let invitations = successor.carry_over(earlier).map_err(Box::new)?;
        self.post(old.id(), "successors", &credential(earlier), &new.to_bytes())?;
        self.publish_invitations(successor, &invitations)?;
        Ok(invitations.len())
    }

    /// Leaves invitations to the owner's cohort with the service, where their members find them.
    pub fn publish_invitations(&self, owner: &Owner, invitations: &[Invitation]) -> Result<(), ClientError> {
        invitations.chunks(INVITATIONS_PER_REQUEST).try_for_each(|batch| {
            let lines: String = batch.iter().map(|invitation| format!("{invitation}\n")).collect();
            self.post(owner.cohort().id(), "invitations", &credential(owner), lines.as_bytes())
        })
    }

    /// Tells the service how many members the owner has admitted, so that rounds wait for just those.
    pub fn publish_admitted(&self, owner: &mut Owner) -> Result<(), ClientError> {
        let latest = owner.latest_invitation().map_err(Box::new)?;
        self.publish_invitations(owner, latest.as_slice())
    }

    /// As the operator, has the service stop waiting for the missing in these rounds, of the key's cohort and its
    /// successors. It gives the rounds that this has closed.
    pub fn close(&self, key: &AggregatorKey, rounds: RangeInclusive<u32>) -> Result<Vec<u32>, ClientError> {
        let credential =
            Zeroizing::new(key.credential().map(|it| hex::encode(it.expose())).unwrap_or_default());
        let (span, mut closed) = (format!("{}-{}", rounds.start(), rounds.end()), Vec::new());
        for cohort in [key.cohort()].into_iter().chain(&self.successors(key.cohort())?) {
            let path = format!("/v1/cohorts/{}/close", cohort.id());
            let reply =
                self.retrying(|| self.transport.call(&path, Some(&credential), Some(span.as_bytes())))?;
            closed.extend(self.transport.replies().parse::<Vec<u32>>(&reply.body)?);
        }
        Ok(closed)
    }

    /// As the owner, learns how many have submitted in a round, by default the current one. It lists no member.
    pub fn submission_counts(&self, owner: &Owner, round: Option<u32>) -> Result<Submissions, ClientError> {
        let round = round.map(|round| format!("&round={round}")).unwrap_or_default();
        let path = format!("/v1/cohorts/{}/submissions?limit=0{round}", owner.cohort().id());
        self.record(&path, &credential(owner), None)
    }

    /// As the owner, learns where each member stands in a round.
    pub fn submissions(&self, owner: &Owner, round: u32) -> Result<Submissions, ClientError> {
        let (mut from, mut members) = (0, Vec::new());
        loop {
            let path = format!("/v1/cohorts/{}/submissions?round={round}&from={from}", owner.cohort().id());
            let mut page: Submissions = self.record(&path, &credential(owner), None)?;
            let next = page.next.filter(|&next| next > from);
            members.extend(page.members.drain(..).filter(|it| next.is_none_or(|next| it.number < next)));
            match next {
                Some(next) => from = next,
                None => return Ok(Submissions { members, ..page }),
            }
        }
    }

    /// The first cohort of this one's series, or this one if the service does not have that.
    pub fn earliest_of_series(&self, cohort: &Cohort) -> Result<Cohort, ClientError> {
        match self.cohort(cohort.series()) {
            Err(ClientError::Refused(problem)) if problem.code == Code::UnknownCohort => Ok(cohort.clone()),
            first => first,
        }
    }

    /// The later cohorts of a series that the service has, in the order of their publishing.
    pub fn successors(&self, cohort: &Cohort) -> Result<Vec<Cohort>, ClientError> {
        let ids = self.news(cohort.id())?.successor_ids();
        let all = ids.iter().map(|id| self.cohort(id)).collect::<Result<Vec<_>, _>>()?;
        Ok(all.into_iter().filter(|successor| cohort.is_followed_by(successor)).collect())
    }

    /// Those of the [successors](Client::successors) that members can reach, each from the one before. One whose
    /// keepers lack vouchers is left out.
    pub fn reachable_successors(&self, cohort: &Cohort) -> Result<Vec<Cohort>, ClientError> {
        let mut reached: Vec<Cohort> = Vec::new();
        for successor in self.successors(cohort)? {
            let current = reached.last().unwrap_or(cohort);
            let vouchers = self.news(current.id())?.read_vouchers();
            if !matches!(current.check_successor(&successor, &vouchers), Err(Unfollowed::Unvouched { .. })) {
                reached.push(successor);
            }
        }
        Ok(reached)
    }

    pub(crate) fn post(
        &self,
        cohort: &CohortId,
        route: &str,
        credential: &str,
        body: &[u8],
    ) -> Result<(), ClientError> {
        let path = format!("/v1/cohorts/{cohort}/{route}");
        self.retrying(|| self.transport.call(&path, Some(credential), Some(body))).map(drop)
    }

    pub(crate) fn news(&self, cohort: &CohortId) -> Result<News, ClientError> {
        self.transport.replies().record(self.call(&Request::get(cohort, "news")))
    }
}
