//! The owner admits and dismisses members. It holds no key that unmasks anything.

use std::collections::HashMap;

use hushsum_psa::Seed;
use jiff::Timestamp;

use super::ledger::{Ledger, Place};
use crate::cohort::{Admission, Cohort, Invitation, Ticket};
use crate::disk::{Holder, Journal, Record};
use crate::error::{SetupError, TermsError};
use crate::identity::{Identity, PublicIdentity};
use crate::register::{departure, open_departure, open_notice, owner_credential};
use crate::threads::map_all;
use crate::wire::{Departure, Message, check_name};

/// Somebody to admit: a name, a signing key, and for a ticket its time of expiry.
type Wanted = (String, [u8; 32], Option<Timestamp>);

/// The owner of a cohort with keepers, with its record of whom it has admitted.
pub struct Owner {
    identity: Identity,
    cohort: Cohort,
    journal: Journal,
    ledger: Ledger,
}

impl Owner {
    /// The journal makes sure that no member number is given out twice.
    pub fn new(identity: &Identity, cohort: &Cohort, journal: Journal) -> Result<Owner, SetupError> {
        let setup = cohort.plan().terms().setup;
        if cohort.plan().keepers() == 0 {
            return Err(TermsError::OtherSetup { expected: "keepers", found: setup.to_string() }.into());
        }
        if !cohort.owner().is_some_and(|owner| identity.is(owner)) {
            return Err(SetupError::NotAParty { name: identity.name().into(), role: "the owner" });
        }
        let journal = journal.of(Holder::Owner, &cohort.id().0, &identity.origin);
        Ok(Owner {
            identity: identity.duplicate(),
            cohort: cohort.clone(),
            journal,
            ledger: Ledger::default(),
        })
    }

    /// The cohort.
    pub fn cohort(&self) -> &Cohort {
        &self.cohort
    }

    /// Its record of admissions.
    pub fn journal(&self) -> &Journal {
        &self.journal
    }

    /// A password by which the aggregator knows the owner.
    pub fn credential(&self) -> Seed {
        owner_credential(&self.identity, &self.cohort.seed_holders()[0], &self.cohort)
    }

    /// Gives each member the next free number, all of them or none. Admitting a member again gives the same
    /// invitation. A name is free again once its holder is known to have left.
    pub fn admit(&mut self, members: &[PublicIdentity]) -> Result<Vec<Invitation>, SetupError> {
        let wanted = members.iter().map(|member| (member.name().to_owned(), member.signing.to_bytes(), None));
        self.admit_keys(wanted.collect())
    }

    /// A ticket for each name, all of them or none. A new one must be used before it `expires`, which is usually
    /// [`Ticket::LIFETIME`] from now.
    ///
    /// Asking again gives the same ticket, until its holder leaves. For one that has expired unused it gives a fresh
    /// one, with the same number. Only [`Owner::note`] tells the owner which have been used.
    pub fn invite(
        &mut self,
        names: &[String],
        expires: Option<Timestamp>,
    ) -> Result<Vec<Ticket>, SetupError> {
        self.catch_up()?;
        let (mut secrets, mut wanted) = (Vec::with_capacity(names.len()), Vec::new());
        let mut seen = std::collections::HashSet::new();
        for name in names {
            if !seen.insert(name) {
                return Err(TermsError::RepeatedName(name.clone()).into());
            }
            let (secret, key) = self.ticket_for(name)?;
            secrets.push(secret);
            wanted.push((name.clone(), key, expires));
        }
        let tickets = self.admit_keys(wanted)?.into_iter().zip(secrets);
        Ok(tickets.map(|(invitation, secret)| Ticket { invitation, secret }).collect())
    }

    /// The first of a name's tickets that is new or still stands, and the key that it signs with.
    fn ticket_for(&self, name: &str) -> Result<(Seed, [u8; 32]), SetupError> {
        check_name(name)?;
        let (tickets, mut holder) = (self.identity.private(self.cohort.id().as_bytes()), 0u32);
        loop {
            let secret = tickets.derive("ticket", &[&holder.to_le_bytes(), name.as_bytes()].concat());
            let key = Ticket::signer(&secret)?.signing_key();
            let stands = |place: &Place| {
                place.admission.admitted == key && place.left.is_none() && !place.has_lapsed()
            };
            if self.ledger.keyed(&key).is_none_or(stands) {
                return Ok((secret, key));
            }
            holder += 1;
        }
    }

    /// How many numbers have been given out.
    pub fn admitted(&mut self) -> Result<u32, SetupError> {
        self.catch_up().map(|()| self.ledger.places.len() as u32)
    }

    /// The invitation, without any secret, of the member that was admitted last. Its number shows how many there are.
    pub fn latest_invitation(&mut self) -> Result<Option<Invitation>, SetupError> {
        self.catch_up()?;
        let latest = self.ledger.places.last().map(|place| place.admission.clone());
        Ok(latest.map(|admission| Invitation { admission: Some(admission), ..self.cohort.invitation() }))
    }

    /// Each member's invitation, without any secret, in order. With it is the member's first round away, if it is known
    /// to leave.
    pub fn invitations(&mut self) -> Result<Vec<(Invitation, Option<u32>)>, SetupError> {
        self.catch_up()?;
        let invitation = |place: &Place| Invitation {
            admission: Some(place.admission.clone()),
            ..self.cohort.invitation()
        };
        Ok(self.ledger.places.iter().map(|place| (invitation(place), place.left)).collect())
    }

    /// This many names that nobody here has had: the next numbers that are free as names.
    pub fn unused_names(&mut self, count: u32) -> Result<Vec<String>, SetupError> {
        let numbers = (self.admitted()? + 1..).map(|number| number.to_string());
        Ok(numbers.filter(|name| self.ledger.named(name).is_none()).take(count as usize).collect())
    }

    /// The names whose tickets have expired, and are not known to have been used.
    pub fn expired(&mut self) -> Result<Vec<String>, SetupError> {
        self.catch_up()?;
        let lapsed = self.ledger.places.iter().filter(|place| place.has_lapsed());
        Ok(lapsed.map(|place| place.admission.name.clone()).collect())
    }

    /// Admits to this cohort all members of an earlier one who are not known to leave it, and its unused tickets for
    /// the time that they have left. The earlier owner must first [note](Owner::note) all its enrolments.
    pub fn carry_over(&mut self, earlier: &mut Owner) -> Result<Vec<Invitation>, SetupError> {
        earlier.catch_up()?;
        self.catch_up()?;
        let as_it_is = |admission: &Admission| (admission.admitted, admission.expires);
        let mut wanted = Vec::new();
        for place in earlier.ledger.places.iter().filter(|place| place.left.is_none() && !place.has_lapsed())
        {
            let name = &place.admission.name;
            let own = place.own_key.map_or(as_it_is(&place.admission), |own_key| (own_key, None));
            // On a second try, a ticket may have been used since it was carried over. Its holder can still redeem it.
            let same = self.ledger.keyed(&own.0).or(self.ledger.keyed(&place.admission.admitted));
            let (key, expires) =
                match same.or(self.ledger.named(name).filter(|namesake| namesake.left.is_none())) {
                    Some(here) if here.left.is_some() => continue,
                    Some(here) if !here.has_lapsed() => as_it_is(&here.admission),
                    _ => own,
                };
            wanted.push((name.clone(), key, expires));
        }
        self.admit_keys(wanted)
    }

    fn catch_up(&mut self) -> Result<(), SetupError> {
        let Owner { journal, ledger, .. } = self;
        Ok(journal.lock(|kind, member, data| ledger.apply(kind, member, data)).map(drop)?)
    }

    fn admit_keys(&mut self, wanted: Vec<Wanted>) -> Result<Vec<Invitation>, SetupError> {
        let Owner { identity, cohort, journal, ledger } = self;
        let mut locked = journal.lock(|kind, member, data| ledger.apply(kind, member, data))?;
        // The ledger changes only after the commit, so until then those who are new stand in one of their own.
        let (mut new, mut admissions, capacity) =
            (Ledger::default(), Vec::new(), cohort.plan().highest_member());
        let mut highest = ledger.places.len() as u32;
        for (name, key, expires) in &wanted {
            if let Some(party) = cohort.seed_holders().iter().find(|party| party.signing.as_bytes() == key) {
                return Err(TermsError::RepeatedKey(party.name().into(), name.clone()).into());
            }
            if let Some(known) = ledger.find(name, key)?.or(new.find(name, key)?) {
                admissions.push(known.clone());
                continue;
            }
            let lapsed = ledger.named(name).filter(|place| place.has_lapsed());
            let number = lapsed.map_or(highest + 1, |place| place.admission.member);
            highest = highest.max(number);
            if number > capacity {
                return Err(SetupError::Full(capacity));
            }
            let admission = Admission::new(identity, cohort.id(), number, *key, name, *expires);
            locked.append(Record::Admitted, number, &admission.to_bytes());
            new.push(admission.clone());
            admissions.push(admission);
        }
        locked.commit()?;
        for Place { admission, .. } in new.places {
            ledger.apply(Record::Admitted, admission.member, &admission.to_bytes())?;
        }
        let invitation = |admission| Invitation { admission: Some(admission), ..cohort.invitation() };
        Ok(admissions.into_iter().map(invitation).collect())
    }

    /// Learns from genuine enrolments who has used a ticket, and from departures who has left. Others are passed over.
    pub fn note(&mut self, notices: &[Message]) -> Result<(), SetupError> {
        let Owner { cohort, journal, ledger, .. } = self;
        let read = |notice: &Message| match notice {
            Message::Enrolment(it) => Some((open_notice(&it.0, cohort, false).ok()?.0, None, false)),
            Message::Departure(it) => {
                let (admission, is_owners) = open_departure(it, cohort).ok()?;
                Some((admission, Some(it.first_round()), is_owners))
            }
            _ => None,
        };
        let genuine = map_all(notices, read);
        let mut locked = journal.lock(|kind, member, data| ledger.apply(kind, member, data))?;
        let (mut records, mut new_own_keys) = (Vec::new(), HashMap::new());
        for (admission, leaves, is_owners) in genuine.into_iter().flatten() {
            let Some(place) = ledger.keyed(&admission.admitted) else { continue };
            let (member, key) = (place.admission.member, admission.key());
            let own_key = place.own_key.or_else(|| new_own_keys.get(&member).copied());
            let may_sign = is_owners
                || own_key.map_or(admission.admitted == place.admission.admitted, |own_key| own_key == key);
            let is_ticket = key != admission.admitted || admission.expires.is_some();
            match leaves {
                Some(round) if may_sign && place.left.is_none_or(|known| round < known) => {
                    records.push((Record::Retired, member, round.to_le_bytes().to_vec()));
                }
                None if own_key.is_none() && is_ticket => {
                    new_own_keys.insert(member, key);
                    records.push((Record::Registered, member, key.to_vec()));
                }
                _ => {}
            }
        }
        records.iter().for_each(|(kind, member, data)| locked.append(*kind, *member, data));
        locked.commit()?;
        Ok(records.iter().try_for_each(|(kind, member, data)| ledger.apply(*kind, *member, data))?)
    }

    /// Notice that a member takes no part from this round on, for one that cannot say so itself. Its name is then
    /// free for another.
    pub fn dismiss(&mut self, name: &str, first_round: u32) -> Result<Departure, SetupError> {
        self.catch_up()?;
        let place = self.ledger.named(name).ok_or_else(|| SetupError::NotAdmitted(name.into()))?;
        let notice = departure(&self.identity, &self.cohort, &place.admission, first_round)?;
        self.note(&[notice.clone().into()]).map(|()| notice)
    }

    /// [Dismisses](Owner::dismiss) the member, and with it any earlier one of its name that leaves only later.
    pub fn dismiss_all(&mut self, name: &str, first_round: u32) -> Result<Vec<Departure>, SetupError> {
        let mut notices = vec![self.dismiss(name, first_round)?];
        let stays = |it: &&Place| it.admission.name == name && it.left.is_some_and(|from| from > first_round);
        for place in self.ledger.places.iter().filter(stays) {
            notices.push(departure(&self.identity, &self.cohort, &place.admission, first_round)?);
        }
        self.note(&Vec::from_iter(notices.iter().cloned().map(Message::from))).map(|()| notices)
    }
}

crate::opaque::opaque_debug!(Owner);
