//! Enrolments and departures, checked and reduced to what one party needs of them.

use std::sync::Arc;

use hushsum_psa::Seed;
use subtle::ConstantTimeEq;

use super::enrolment::{Opening, SharedSeed, open_departure, open_enrolment, open_unsent};
use super::entry::Entry;
use super::error::{NoticeError, NoticeFault};
use crate::cohort::{Cohort, Invitation};
use crate::error::{FormatError, SetupError};
use crate::identity::{Identity, SealingSecret};
use crate::wire::{Message, Reader, Writer, prefix};

/// A member's seed as it is stored: a hash of it, then the seed under a pad that depends on that hash.
///
/// The owner can admit two identities under one number. With a pad for each number, the entry for a seed
/// that it knows would give away the other's.
pub(super) type Locked = [u8; LOCKED_LEN];
pub(super) const LOCKED_LEN: usize = IV_LEN + 32;
const IV_LEN: usize = 16;

pub(super) enum Notice {
    /// `held` has each seed that this party holds, locked, then any point of the member's key, and last
    /// with panels the enrolment's digest.
    Enrolled {
        held: Vec<u8>,
        name: String,
        /// Whom a ticket was passed on to. The entries of release 0.1.0 do not say.
        holder: Option<[u8; 32]>,
    },
    Left(u32),
}

/// Checks who signed the departure of a member that has enrolled, with this holder if that is on record.
pub(super) fn check_holder(departure: &Entry, enrolled: Option<[u8; 32]>) -> Result<(), NoticeFault> {
    let may_sign = match (departure.holder, enrolled) {
        (None, _) => true,
        (Some(signer), Some(enrolled)) => signer == enrolled,
        // Had the member used a ticket that expires, its holder would be on record.
        (Some(_), None) => departure.expires.is_none(),
    };
    if may_sign { Ok(()) } else { Err(NoticeFault::OtherHolder) }
}

/// Checks enrolments and departures for one party. It has no state, so clones can work side by side.
#[derive(Clone)]
pub struct NoticeChecker(Arc<Secrets>);

struct Secrets {
    cohort: Cohort,
    party: u32,
    seeds: usize,
    sealing: SealingSecret,
    storage: Seed,
}

impl NoticeChecker {
    pub(super) fn new(cohort: &Cohort, identity: &Identity, party: u32) -> NoticeChecker {
        let storage = identity.private(cohort.id().as_bytes()).derive("storage", &[]);
        NoticeChecker(Arc::new(Secrets {
            cohort: cohort.clone(),
            party,
            seeds: cohort.plan().committee().seeds_of(party).len(),
            sealing: identity.sealing_secret(),
            storage,
        }))
    }

    /// The aggregator is 0, and each keeper has its number.
    pub(super) fn party(&self) -> u32 {
        self.0.party
    }

    pub(super) fn cohort(&self) -> &Cohort {
        &self.0.cohort
    }

    /// Checks the owner's admission and the signature, and opens an enrolment's seed.
    pub fn check(&self, message: &Message) -> Result<Entry, NoticeError> {
        let Secrets { cohort, party, sealing, .. } = &*self.0;
        let (member, checked) = match message {
            Message::Enrolment(enrolment) => {
                let opened = open_enrolment(enrolment, cohort, *party as usize, sealing);
                (enrolment.member(), opened.map(|opening| self.enrolled(&opening)))
            }
            Message::Departure(departure) => {
                let mut out = Writer::default();
                out.u32(departure.member()).u8(b'd').u32(departure.first_round());
                let entry = open_departure(departure, cohort).map(|(admission, is_owners)| Entry {
                    holder: (!is_owners).then(|| admission.holder()),
                    expires: admission.expires.filter(|_| !is_owners),
                    ..self.entry(out)
                });
                (departure.member(), entry)
            }
            Message::Report(report) => (report.member(), Err(NoticeFault::NotANotice)),
            _ => (0, Err(NoticeFault::NotANotice)),
        };
        checked.map_err(|fault| NoticeError { noun: message.noun(), member, fault })
    }

    /// For a caller that stores entries itself: checks a notice against its member's enrolment on record. An enrolment
    /// must be the same one, and a departure must be the owner's or come from the identity that enrolled.
    pub fn check_against(&self, notice: &Entry, enrolment: &Entry) -> Result<(), NoticeError> {
        let read = |entry: &Entry| self.read(entry.as_bytes()).map(|(_, notice)| notice);
        let checked = match (read(notice), read(enrolment)) {
            (Ok(Notice::Enrolled { held, .. }), Ok(Notice::Enrolled { held: known, .. })) => {
                if held == known { Ok(()) } else { Err(NoticeFault::Replaced) }
            }
            (Ok(Notice::Left(_)), Ok(Notice::Enrolled { holder, .. })) => check_holder(notice, holder),
            _ => Err(NoticeFault::Damaged),
        };
        checked.map_err(|fault| notice.refused(fault))
    }

    /// For a process that plays every role: the entry that each would make of the member's
    /// enrolment. Sealing and opening that would take most of a simulation's time.
    #[doc(hidden)]
    pub fn check_unsent(
        checkers: &[NoticeChecker],
        member: &Identity,
        invitation: &Invitation,
    ) -> Result<Vec<Entry>, SetupError> {
        let Some(cohort) = checkers.first().map(NoticeChecker::cohort) else { return Ok(Vec::new()) };
        checkers.iter().try_for_each(|checker| invitation.pins(checker.cohort()))?;
        let admission = invitation.admits(member, cohort)?;
        let openings = open_unsent(member, cohort, admission, checkers.iter().map(NoticeChecker::party));
        Ok(checkers.iter().zip(&openings).map(|(checker, opening)| checker.enrolled(opening)).collect())
    }

    fn entry(&self, mut content: Writer) -> Entry {
        let mac = self.mac(content.as_bytes());
        Entry::from_bytes(content.bytes(&mac).as_bytes())
    }

    fn enrolled(&self, opening: &Opening) -> Entry {
        let (admission, mut out) = (&opening.admission, Writer::default());
        let mut held: Vec<u8> = opening.seeds.iter().flat_map(|seed| self.lock(seed)).collect();
        held.extend(opening.point.iter().flat_map(|point| point.as_bytes()));
        held.extend(opening.digest.iter().flatten());
        let (first, rest) = held.split_at(LOCKED_LEN);
        out.u32(admission.member).u8(b'e').bytes(first).block(admission.name.as_bytes()).bytes(rest);
        if let Some(holder) = admission.ticket_holder() {
            out.bytes(&holder);
        }
        Entry { holder: Some(admission.holder()), expires: admission.expires, ..self.entry(out) }
    }

    /// The length of what it holds of each enrolment.
    pub(super) fn held_len(&self) -> usize {
        let extras = usize::from(self.holds_points()) + usize::from(self.0.cohort.plan().has_panels());
        self.0.seeds * LOCKED_LEN + 32 * extras
    }

    /// Whether it keeps the point of each member's key, after its seeds.
    pub(super) fn holds_points(&self) -> bool {
        self.0.party == 0 && self.0.cohort.plan().proves()
    }

    /// How many of each member's seeds it holds.
    pub(super) fn seeds(&self) -> usize {
        self.0.seeds
    }

    fn mac(&self, content: &[u8]) -> [u8; 16] {
        prefix(self.0.storage.derive("entry", content).expose())
    }

    fn lock(&self, shared: &SharedSeed) -> Locked {
        let iv: [u8; IV_LEN] = prefix(self.0.storage.derive("iv", shared.0.expose()).expose());
        let (pad, seed) = (self.0.storage.derive("pad", &iv), shared.0.expose());
        std::array::from_fn(|at| {
            at.checked_sub(IV_LEN).map_or_else(|| iv[at], |at| seed[at] ^ pad.expose()[at])
        })
    }

    pub(super) fn unlock(&self, locked: &Locked) -> SharedSeed {
        let (iv, hidden) = locked.split_at(IV_LEN);
        let pad = self.0.storage.derive("pad", iv);
        SharedSeed(Seed::new(std::array::from_fn(|at| hidden[at] ^ pad.expose()[at])))
    }

    pub(super) fn read(&self, entry: &[u8]) -> Result<(u32, Notice), FormatError> {
        let genuine =
            entry.split_last_chunk::<16>().filter(|(content, mac)| self.mac(content).ct_eq(*mac).into());
        let mut from = Reader(genuine.ok_or(FormatError::Damaged)?.0);
        match (from.u32()?, from.u8()?) {
            (member, b'e') => {
                let (first, name) = (from.bytes(LOCKED_LEN)?, from.text()?.into());
                let held = [first, from.bytes(self.held_len() - LOCKED_LEN)?].concat();
                Ok((member, Notice::Enrolled { held, name, holder: from.array().ok() }))
            }
            (member, b'd') => Ok((member, Notice::Left(from.u32()?))),
            _ => Err(FormatError::Damaged),
        }
    }
}

crate::opaque::opaque_debug!(NoticeChecker);
