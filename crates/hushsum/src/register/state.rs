//! What a party's journal says: who is enrolled, who has left, and each round's request.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Mutex, OnceLock, PoisonError};

use hushsum_proof::KeyPoint;
use jiff::Timestamp;

use super::checker::{LOCKED_LEN, Notice, NoticeChecker, check_holder};
use super::enrolment::SharedSeed;
use super::entry::Entry;
use super::error::NoticeFault;
use super::frozen::{self, Frozen};
use super::pads::Pads;
use super::request_body::RequestBody;
use super::succession::{Fact, Succession};
use crate::cohort::Exclusions;
use crate::disk::Record;
use crate::error::FormatError;
use crate::groups::{Groups, Places};
use crate::intake::{Added, Intake};
use crate::wire::{MemberSet, hasher_for};

/// So many enrolments' digests are hashed at once: enough for the widest BLAKE3 kernel, and they stay in the cache.
const DIGESTS: usize = 1024;
const BATCH_LEN: usize = 32 * DIGESTS;

/// What the earlier notices of a batch will add to the register.
#[derive(Default)]
pub(super) struct Pending {
    held: HashMap<u32, Vec<u8>>,
    holders: HashMap<u32, [u8; 32]>,
}

pub(crate) struct RegisterState {
    pub(super) checker: NoticeChecker,
    /// The aggregator's intake, which is told of each enrolment and departure. A keeper has none.
    intake: Option<Intake>,
    /// Where each member's part of `held` starts.
    starts: BTreeMap<u32, usize>,
    /// What the party holds of each enrolment, end to end. The seeds are still encrypted.
    held: Vec<u8>,
    /// With `pads`, every round needs every seed. They are then here, ready for use, and `held` has only the digests.
    pub pads: Option<Pads>,
    /// For each member who enrolled with a ticket, the hash that names who used that ticket.
    holders: HashMap<u32, [u8; 32]>,
    /// Everyone who has enrolled. It is worked out on first use, and again after each new enrolment.
    enrolled: OnceLock<MemberSet>,
    /// With panels, their enrolments' digests in that order, so that a request's hash reads only these.
    digests: OnceLock<Vec<[u8; 32]>>,
    /// The latest set whose enrolments were hashed, and that hash. No enrolment ever changes.
    latest_enrolments: Mutex<Option<(MemberSet, [u8; 32])>>,
    /// Who has left, and whom this process has seen seal a wrong seed. The journal does not record the latter.
    pub excluded: Exclusions,
    /// A keeper's place in its series.
    pub succession: Succession,
    /// For the aggregator each closed round's request, and for a keeper that request's hash.
    pub promises: BTreeMap<u32, Box<[u8]>>,
    /// For the aggregator, the rounds whose reports keepers have been asked to check.
    pub frozen: BTreeMap<u32, Frozen>,
    /// Where groups are fixed, the set in which each member was first counted.
    pub places: Places,
}

impl RegisterState {
    pub(super) fn new(checker: NoticeChecker, intake: Option<Intake>, pads: Option<Pads>) -> RegisterState {
        RegisterState {
            pads,
            frozen: BTreeMap::new(),
            places: Places::default(),
            checker,
            intake,
            starts: BTreeMap::new(),
            held: Vec::new(),
            holders: HashMap::new(),
            enrolled: OnceLock::new(),
            digests: OnceLock::new(),
            latest_enrolments: Mutex::default(),
            excluded: Exclusions::default(),
            succession: Succession::default(),
            promises: BTreeMap::new(),
        }
    }

    pub(super) fn apply(&mut self, kind: Record, number: u32, data: &[u8]) -> Result<(), FormatError> {
        match kind {
            Record::Registered => self.checker.read(data).map(|(member, notice)| self.enter(member, notice)),
            Record::Closed => {
                self.promises.entry(number).or_insert_with(|| data.into());
                Ok(())
            }
            Record::Frozen => frozen::apply(&mut self.frozen, number, data),
            Record::Placed => Groups::from_bytes(data).map(|newcomers| self.places.extend(&newcomers)),
            _ => Fact::from_record(kind, number, data).map(|fact| self.succession.apply(&fact)),
        }
    }

    /// What an entry's notice would do, and whether it tells the register anything new.
    pub(super) fn judge(
        &self,
        entry: &Entry,
        notice: &Notice,
        pending: &mut Pending,
    ) -> Result<(Added, bool), NoticeFault> {
        let (member, is_aggregator) = (entry.member(), self.intake.is_some());
        let known_holder = self.holders.get(&member).or(pending.holders.get(&member)).copied();
        let known_held = self.held(member).or(pending.held.get(&member).map(Vec::as_slice));
        match *notice {
            Notice::Enrolled { ref held, holder, .. } => {
                let added = match known_held {
                    Some(known) if held.ends_with(known) => Added::Again,
                    Some(_) => return Err(NoticeFault::Replaced),
                    None => {
                        // A keeper may be catching up, and cannot tell when the aggregator took an enrolment.
                        if is_aggregator {
                            entry.check_expiry(Timestamp::now).map_err(|error| error.fault)?;
                        }
                        pending.held.insert(member, held.clone());
                        Added::New
                    }
                };
                let new_holder = holder.filter(|_| known_holder.is_none());
                pending.holders.extend(new_holder.map(|holder| (member, holder)));
                Ok((added, added == Added::New || new_holder.is_some()))
            }
            Notice::Left(from) if self.excluded.left_by(member, from).is_some() => Ok((Added::Again, false)),
            Notice::Left(from) => {
                match known_held {
                    Some(_) => check_holder(entry, known_holder)?,
                    // The number may have gone to a fresh ticket.
                    None => entry.check_expiry(Timestamp::now).map_err(|error| error.fault)?,
                }
                // The aggregator could no longer count such a round, and the keepers would refuse it.
                let holds = |body: &[u8]| {
                    RequestBody::from_bytes(body).is_ok_and(|body| body.members.contains(member))
                };
                let mut closed = self.promises.range(from..).rev().filter(|_| is_aggregator);
                closed
                    .find(|(_, set)| holds(set))
                    .map_or(Ok((Added::New, true)), |(&round, _)| Err(NoticeFault::Backdated(round)))
            }
        }
    }

    pub(super) fn enter(&mut self, member: u32, notice: Notice) {
        match notice {
            Notice::Enrolled { held, name, holder } => {
                if let Some(holder) = holder {
                    self.holders.entry(member).or_insert(holder);
                }
                let kept = &held[held.len() - self.kept_len()..];
                let seeds =
                    || held.as_chunks().0[..self.checker.seeds()].iter().map(|it| self.checker.unlock(it));
                if !self.starts.contains_key(&member) {
                    self.starts.insert(member, self.held.len());
                    self.held.extend(kept);
                    self.pads
                        .iter_mut()
                        .for_each(|pads| pads.insert(member, seeds().map(|seed| seed.mask())));
                    self.enrolled.take();
                    self.digests.take();
                }
                if let Some(intake) = self.intake.as_ref().filter(|_| self.held(member) == Some(kept)) {
                    self.key_point(member).into_iter().for_each(|point| intake.pin(member, point));
                    seeds().for_each(|seed| intake.list(member, seed.mac(), Some(name.clone())));
                }
            }
            Notice::Left(from) => {
                self.excluded.leave(member, from);
                if let Some(intake) = &self.intake {
                    intake.leave(member, from);
                }
            }
        }
    }

    /// How much of the end of what it holds of an enrolment stays in `held`.
    fn kept_len(&self) -> usize {
        self.checker.held_len() - self.pads.as_ref().map_or(0, |_| self.checker.seeds() * LOCKED_LEN)
    }

    fn held(&self, member: u32) -> Option<&[u8]> {
        Some(&self.held[*self.starts.get(&member)?..][..self.kept_len()])
    }

    fn key_point(&self, member: u32) -> Option<KeyPoint> {
        let held = self.held(member).filter(|_| self.checker.holds_points())?;
        Some(KeyPoint::from_bytes(*held.get(self.checker.seeds() * LOCKED_LEN..)?.first_chunk()?))
    }

    /// One of the member's seeds, by its place among those that this party holds.
    pub fn seed(&self, member: u32, place: usize) -> Option<SharedSeed> {
        Some(self.checker.unlock(self.held(member)?.get(place * LOCKED_LEN..)?.first_chunk()?))
    }

    /// With panels, one hash of these members' enrolments. The error is one who has not enrolled.
    pub fn enrolments(&self, members: &MemberSet) -> Result<[u8; 32], u32> {
        let mut latest = self.latest_enrolments.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, hash)) = latest.as_ref().filter(|(known, _)| known == members) {
            return Ok(*hash);
        }
        self.stranger_among(members).map_or(Ok(()), Err)?;
        let digests = self.digests.get_or_init(|| {
            let held_len = self.kept_len();
            self.starts
                .values()
                .filter_map(|&place| self.held[..place + held_len].last_chunk().copied())
                .collect()
        });
        let (mut hasher, mut batch) = (hasher_for("enrolments"), Vec::new());
        for places in members.places_in(self.enrolled()) {
            for some in digests[places].chunks(DIGESTS) {
                batch.extend_from_slice(some.as_flattened());
                // BLAKE3 is quickest on whole subtrees, so a batch ends where one does.
                let due = BATCH_LEN - hasher.count() as usize % BATCH_LEN;
                if batch.len() >= due {
                    hasher.update(&batch[..due]);
                    batch.drain(..due);
                }
            }
        }
        let hash = hasher.update(&batch).finalize().into();
        *latest = Some((members.clone(), hash));
        Ok(hash)
    }

    /// Everyone who has enrolled, with those who have since left.
    pub fn enrolled(&self) -> &MemberSet {
        self.enrolled.get_or_init(|| self.starts.keys().copied().collect())
    }

    pub fn count(&self) -> usize {
        self.starts.len()
    }

    pub fn promised(&self, round: u32) -> Option<&[u8]> {
        self.promises.get(&round).map(Box::as_ref)
    }

    /// One of these members who has never enrolled.
    pub fn stranger_among(&self, members: &MemberSet) -> Option<u32> {
        members.without(self.enrolled()).iter().next()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::keeper::{exact, found, party};
    use crate::plan::{NoiseFrom, Terms};
    use crate::wire::digest;

    #[test]
    fn enrolments_are_hashed_in_order_across_gaps_batches_and_newcomers() {
        let cohort = found(Terms { members: 9000, ..exact(2, 3, NoiseFrom::Keepers) }.plan().unwrap());
        let mut state = RegisterState::new(NoticeChecker::new(&cohort, &party(1), 1), None, None);
        let digest_of = |member: u32| digest("test", &[&member.to_le_bytes()]);
        let enrolled = || (1..9000).filter(|member| member % 7 != 0);
        let enter = |state: &mut RegisterState, member| {
            let held = [&vec![0; state.checker.held_len() - 32][..], &digest_of(member)].concat();
            state.enter(member, Notice::Enrolled { held, name: String::new(), holder: None });
        };
        enrolled().rev().for_each(|member| enter(&mut state, member));
        for count in [0, 1, DIGESTS - 1, DIGESTS, DIGESTS + 1, 3 * DIGESTS] {
            let named: MemberSet = enrolled().filter(|member| member % 10 != 1).take(count).collect();
            let digests: Vec<u8> = named.iter().flat_map(digest_of).collect();
            assert_eq!(state.enrolments(&named), Ok(digest("enrolments", &[&digests])), "{count}");
        }
        assert_eq!(state.enrolments(&[6, 14, 15, 21].into_iter().collect()), Err(14));
        assert_eq!(state.enrolments(&[6, 9001].into_iter().collect()), Err(9001));

        enter(&mut state, 7);
        let digests: Vec<u8> = (1..=13).flat_map(digest_of).collect();
        assert_eq!(state.enrolments(&MemberSet::up_to(13)), Ok(digest("enrolments", &[&digests])));
    }
}
