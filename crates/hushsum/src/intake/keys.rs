//! The keys that check reports. Their holder could forge a report, but cannot unmask one.

use std::collections::HashMap;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use hushsum_core::checked::{ReportMac, Stamp};
use hushsum_core::{Frame, MAC_LEN};
use hushsum_proof::KeyPoint;
use hushsum_psa::Seed;
use hushsum_psa::pads::field;
use zeroize::Zeroizing;

use super::error::{Fault, Rejection};
use super::table::KeyTable;
use crate::cohort::{Cohort, Exclusions};
use crate::error::{FileKind, FormatError, LoadError};
use crate::wire::{MemberSet, Partial, Reader, Report, Writer, check_name, seal, unseal};

/// Checks that reports are genuine, and starts the tallies that add them up. Clones share their keys.
#[derive(Clone)]
pub struct Intake(Arc<Keys>);

struct Keys {
    cohort: Cohort,
    /// With a dealer, every member's key follows from this.
    master: Option<Seed>,
    listed: RwLock<Listed>,
}

#[derive(Default)]
struct Listed {
    keys: KeyTable,
    names: HashMap<u32, String>,
    excluded: Exclusions,
    /// With proofs, the point of each member's masking key.
    points: HashMap<u32, KeyPoint>,
    /// With proofs and without a master, the [secret](Intake::secret).
    secret: Option<Seed>,
}

impl Intake {
    pub(crate) fn derived(cohort: Cohort, master: Seed) -> Intake {
        Intake(Arc::new(Keys { cohort, master: Some(master), listed: RwLock::default() }))
    }

    pub(crate) fn listed(cohort: Cohort) -> Intake {
        Intake(Arc::new(Keys { cohort, master: None, listed: RwLock::default() }))
    }

    fn read(&self) -> RwLockReadGuard<'_, Listed> {
        self.0.listed.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, Listed> {
        self.0.listed.write().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn list(&self, member: u32, mac: Seed, name: Option<String>) {
        let mut listed = self.write();
        listed.keys.insert(member, mac);
        match name {
            Some(name) => listed.names.insert(member, name),
            None => listed.names.remove(&member),
        };
    }

    pub(crate) fn pin(&self, member: u32, point: KeyPoint) {
        self.write().points.insert(member, point);
    }

    /// Gives it its [secret](Intake::secret), if the cohort has proofs.
    pub(crate) fn set_secret(&self, secret: Option<Seed>) {
        self.write().secret = secret.filter(|_| has_secret(self.cohort()));
    }

    /// With proofs, a secret that every intake has and no member does. A partial sum carries no proof, so without
    /// this a member could send any value as a partial sum of itself. With `pads` it is the check key.
    pub(super) fn secret(&self) -> Option<Seed> {
        match &self.0.master {
            Some(master) => Some(master.derive("partial sums", &[])),
            None => self.read().secret.as_ref().map(|secret| Seed::new(*secret.expose())),
        }
    }

    pub(super) fn key_point(&self, member: u32) -> Option<KeyPoint> {
        self.read().points.get(&member).copied()
    }

    pub(crate) fn leave(&self, member: u32, first_round: u32) {
        self.write().excluded.leave(member, first_round);
    }

    /// The cohort.
    #[inline]
    pub fn cohort(&self) -> &Cohort {
        &self.0.cohort
    }

    /// A member's name, or its number if it has none.
    pub fn name(&self, member: u32) -> String {
        let listed = self.read().names.get(&member).cloned();
        listed.unwrap_or_else(|| self.cohort().name(member))
    }

    /// The members whose reports it accepts for a round.
    pub fn members(&self, round: u32) -> MemberSet {
        if self.0.master.is_some() {
            return MemberSet::up_to(self.cohort().plan().terms().members);
        }
        let listed = self.read();
        let stays = |member: &u32| !listed.excluded.excludes(*member, round);
        listed.keys.iter().map(|(member, _)| member).filter(stays).collect()
    }

    /// An intake for a gateway, with the keys of just these members. The error is one that it does not know.
    pub fn only(&self, members: &MemberSet) -> Result<Intake, u32> {
        let part = Intake::listed(self.cohort().clone());
        part.set_secret(self.secret());
        for member in members.iter() {
            part.list(member, self.mac_key(member).ok_or(member)?, Some(self.name(member)));
            if let Some(point) = self.key_point(member) {
                part.pin(member, point);
            }
            if let Some(&from) = self.read().excluded.left.get(&member) {
                part.leave(member, from);
            }
        }
        Ok(part)
    }

    /// Checks that a report is its member's own. This is the cheap part of [`Intake::check`]: all but the proof.
    pub fn authenticate(&self, report: &Report) -> Result<(), Rejection> {
        let (content, _) = self.open(report).map_err(|fault| self.reject(report, fault))?;
        if self.cohort().plan().proves() {
            return Ok(());
        }
        if let Some(conditions) = self.cohort().plan().conditions() {
            let words = content
                .get(Stamp::LEN..)
                .and_then(|it| field::decode(it, &mut vec![0; conditions.sent_count()]));
            return words.ok_or_else(|| self.reject(report, Fault::BadProof));
        }
        self.cohort().suite().sum().add(content).map_err(|_| self.reject(report, Fault::Damaged))
    }

    /// Whether this is the member's [`Member::credential`](crate::Member::credential), or `None` if it does not
    /// know the member.
    pub fn is_credential(&self, member: u32, credential: &[u8]) -> Option<bool> {
        let expected = self.mac_key(member)?.derive("credential", &[]);
        Some(subtle::ConstantTimeEq::ct_eq(&expected.expose()[..], credential).into())
    }

    pub(crate) fn mac_key(&self, member: u32) -> Option<Seed> {
        let listed = || self.read().keys.get(member).map(|key| Seed::new(*key.expose()));
        self.master_of(member).map(|master| derived_key(master, member)).or_else(listed)
    }

    #[inline]
    fn master_of(&self, member: u32) -> Option<&Seed> {
        self.0.master.as_ref().filter(|_| self.cohort().has_member(member))
    }

    #[inline]
    fn with_key<T>(&self, member: u32, round: u32, then: impl FnOnce(&Seed) -> T) -> Result<T, Fault> {
        if let Some(master) = self.master_of(member) {
            return Ok(then(&derived_key(master, member)));
        }
        let listed = self.read();
        match (listed.keys.get(member), listed.excluded.left_by(member, round)) {
            (None, _) => Err(Fault::UnknownMember),
            (_, Some(from)) => Err(Fault::Left(from)),
            (Some(key), _) => Ok(then(key)),
        }
    }

    #[inline]
    fn check_header(&self, frame: &Frame) -> Result<(), Fault> {
        if frame.cohort() != self.cohort().id().short() {
            return Err(Fault::OtherCohort);
        }
        self.cohort().index_of(frame.round()).map(drop).map_err(Fault::Round)
    }

    /// Starts to fetch these members' keys from memory.
    pub(super) fn prefetch(&self, members: impl Iterator<Item = u32>) {
        let listed = self.read();
        members.for_each(|member| listed.keys.prefetch(member));
    }

    /// A genuine report's payload with any proof, and its MAC.
    #[inline]
    pub(super) fn open<'a>(&self, report: &'a Report) -> Result<(&'a [u8], &'a [u8; MAC_LEN]), Fault> {
        self.check_header(&report.0)?;
        let plan = self.cohort().plan();
        let authentic = |key: &Seed| match plan.keepers_check() {
            true => ReportMac::authentic(key, &report.0),
            false => report.0.authentic_report(key, plan.terms().form),
        };
        self.with_key(report.member(), report.round(), authentic)?.ok_or(Fault::Damaged)
    }

    /// The key for a partial sum: a hash of its members' keys. So exactly those who could forge all of its
    /// reports can make it, and with proofs only those of them who hold an intake key.
    pub(super) fn key_of(&self, members: &MemberSet, round: u32) -> Result<Seed, Fault> {
        let mut hasher = Zeroizing::new(blake3::Hasher::new_derive_key("hushsum 1 partial sum"));
        if has_secret(self.cohort()) {
            hasher.update(self.secret().ok_or(Fault::Damaged)?.expose());
        }
        for member in members.iter() {
            self.with_key(member, round, |key| _ = hasher.update(key.expose()))?;
        }
        Ok(Seed::new(hasher.finalize().into()))
    }

    /// A genuine partial sum's members, payload and MAC.
    pub(super) fn open_partial<'a>(
        &self,
        partial: &'a Partial,
        payload_len: usize,
    ) -> Result<(MemberSet, &'a [u8], [u8; MAC_LEN]), Fault> {
        self.check_header(&partial.0)?;
        let content = partial.0.content::<MAC_LEN>().unwrap_or_default();
        let (payload, set) = content.split_at_checked(payload_len).ok_or(Fault::Damaged)?;
        // An empty set would have a key that anybody can work out.
        let set = MemberSet::from_bytes(set).ok().filter(|set| !set.is_empty());
        let set = set.filter(|set| set.len() == u64::from(partial.member_count())).ok_or(Fault::Damaged)?;
        let (_, mac) = partial.0.authentic(&self.key_of(&set, partial.round())?).ok_or(Fault::Damaged)?;
        Ok((set, payload, *mac))
    }

    #[cold]
    pub(super) fn reject(&self, report: &Report, fault: Fault) -> Rejection {
        // A number from another cohort means nothing in this one's roster.
        let member = if fault == Fault::OtherCohort {
            report.member().to_string()
        } else {
            self.name(report.member())
        };
        Rejection { subject: format!("the report of member {member} for round {}", report.round()), fault }
    }

    /// The key file's contents.
    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        seal(FileKind::IntakeKey, |body| self.embed(body))
    }

    /// Reads what [`Intake::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Intake, LoadError> {
        Intake::extract(unseal(FileKind::IntakeKey, bytes)?)
    }

    /// This takes up the rest of a file.
    pub(crate) fn embed(&self, out: &mut Writer) {
        let listed = self.read();
        self.cohort().embed(listed.names.is_empty(), out);
        let write_point = |member: &u32, out: &mut Writer| {
            listed.points.get(member).into_iter().for_each(|point| _ = out.bytes(point.as_bytes()));
        };
        if let Some(master) = &self.0.master {
            out.u8(b'd').seed(master);
            (1..=listed.points.len() as u32).for_each(|member| write_point(&member, out));
            return;
        }
        out.u8(b'l');
        listed.secret.iter().for_each(|secret| _ = out.seed(secret));
        for (member, key) in listed.keys.iter() {
            let leaves = listed.excluded.left.get(&member).copied().unwrap_or(u32::MAX);
            let name = listed.names.get(&member).map_or("", String::as_str);
            out.u32(member).u32(leaves).seed(key).block(name.as_bytes());
            write_point(&member, out);
        }
    }

    pub(crate) fn extract(mut from: Reader<'_>) -> Result<Intake, LoadError> {
        let cohort = Cohort::extract(&mut from)?;
        let intake = match from.u8()? {
            b'd' => Intake::derived(cohort, from.seed()?),
            b'l' => Intake::listed(cohort),
            _ => return Err(FormatError::Damaged.into()),
        };
        if has_secret(intake.cohort()) && intake.0.master.is_none() {
            intake.set_secret(Some(from.seed()?));
        }
        let proves = intake.cohort().plan().proves();
        if proves && intake.0.master.is_some() {
            for member in 1..=intake.cohort().plan().terms().members {
                intake.pin(member, KeyPoint::from_bytes(from.array()?));
            }
        }
        while !from.is_empty() {
            let (member, leaves, mac, name) = (from.u32()?, from.u32()?, from.seed()?, from.text()?);
            if intake.0.master.is_some() || !intake.cohort().has_member(member) {
                return Err(FormatError::Damaged.into());
            }
            let name = Some(name).filter(|name| !name.is_empty());
            name.map_or(Ok(()), check_name)?;
            intake.list(member, mac, name.map(Into::into));
            if proves {
                intake.pin(member, KeyPoint::from_bytes(from.array()?));
            }
            if leaves != u32::MAX {
                intake.leave(member, leaves);
            }
        }
        Ok(intake)
    }
}

fn has_secret(cohort: &Cohort) -> bool {
    cohort.plan().proves() || cohort.plan().keepers_check()
}

#[inline]
fn derived_key(master: &Seed, member: u32) -> Seed {
    master.derive("mac", &member.to_le_bytes())
}

crate::disk::stored_as_file!(secret Intake);
crate::opaque::opaque_debug!(Intake);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Statistic;
    use crate::plan::{Privacy, Terms};
    use crate::setup::Dealer;

    #[test]
    fn a_key_cannot_bring_in_a_name_that_a_roster_would_refuse() {
        let terms = Terms::new(2, 1, Statistic::Sum("0..1".parse().unwrap()), Privacy::None);
        let dealer = Dealer::new(terms.plan().unwrap(), Seed::new([0; 32])).unwrap();
        for (name, sound) in [("meter", true), ("me\u{2}\nter", false)] {
            let intake = Intake::listed(dealer.cohort().clone());
            intake.list(1, Seed::new([1; 32]), Some(name.into()));
            assert_eq!(Intake::from_bytes(&intake.to_bytes()).is_ok(), sound, "{name:?}");
        }
    }
}
