//! With keepers, a member draws its own seeds and seals to the aggregator and to each keeper those that it holds.

use hushsum_core::Frame;
use hushsum_proof::KeyPoint;
use hushsum_psa::Seed;

use super::error::NoticeFault;
use crate::cohort::{Admission, Cohort, Invitation};
use crate::disk::Origin;
use crate::error::SetupError;
use crate::identity::{Identity, SEAL_OVERHEAD, SIGNATURE_LEN, SealingSecret, verifies};
use crate::member::{MemberKey, Sign};
use crate::wire::{Departure, Enrolment, Kind, Reader, Writer, digest};

/// What a member shares with the aggregator or with a keeper.
pub(crate) struct SharedSeed(pub Seed);

impl SharedSeed {
    pub fn mask(&self) -> Seed {
        self.0.derive("mask", &[])
    }

    /// Only the aggregator's is used. It gives no way back to the mask, so a gateway may hold it.
    pub fn mac(&self) -> Seed {
        self.0.derive("mac", &[])
    }

    /// This member's part in the secret by which the seed's holders blind their answers.
    pub fn ring(&self, member: u32) -> Seed {
        self.0.derive("ring", &member.to_le_bytes())
    }

    /// What an enrolment says of the seed, so that its holders cannot be given different ones. With proofs it is the
    /// point of the seed's key, so that these add up to the point of the member's.
    fn commitment(&self, cohort: &Cohort, member: u32, seed: u32) -> [u8; 32] {
        if cohort.plan().proves() {
            return *cohort.key_point(&self.mask()).as_bytes();
        }
        digest("seed", &[&cohort.id().0, &member.to_le_bytes(), &seed.to_le_bytes(), self.0.expose()])
    }
}

/// What one party gets out of an enrolment.
pub(crate) struct Opening {
    pub admission: Admission,
    /// The seeds that it holds, in order.
    pub seeds: Vec<SharedSeed>,
    /// With panels, a hash that is the same for every party of this enrolment, and for no other.
    pub digest: Option<[u8; 32]>,
    /// With proofs, the point of the member's whole key. Only the aggregator gets it.
    pub point: Option<KeyPoint>,
}

impl Opening {
    /// It is `None` if the commitments should be points, and are not.
    fn new(
        cohort: &Cohort,
        admission: &Admission,
        party: usize,
        seeds: Vec<SharedSeed>,
        commitments: &[u8],
    ) -> Option<Opening> {
        let whole = cohort.plan().has_panels().then(|| digest("enrolment", &[&admission.key(), commitments]));
        let wants_point = cohort.plan().proves() && party == 0;
        let point = if wants_point { Some(KeyPoint::of_sum(commitments)?) } else { None };
        Some(Opening { admission: admission.clone(), seeds, digest: whole, point })
    }
}

/// How many seeds a member has: the aggregator's, and then the keepers'.
fn seed_count(cohort: &Cohort) -> u32 {
    1 + cohort.plan().committee().holders.len() as u32
}

/// The length of what is sealed to a party.
fn sealed_len(cohort: &Cohort, party: usize) -> usize {
    SEAL_OVERHEAD + 32 * cohort.plan().committee().seeds_of(party as u32).len()
}

fn own_secret(identity: &Identity, cohort: &Cohort, admission: &Admission, label: &str, index: u32) -> Seed {
    let context = [admission.member, index].map(u32::to_le_bytes);
    identity.private(cohort.id().as_bytes()).derive(label, context.as_flattened())
}

/// The member's seed with this number.
fn shared_seed(identity: &Identity, cohort: &Cohort, admission: &Admission, seed: u32) -> SharedSeed {
    SharedSeed(own_secret(identity, cohort, admission, "shared", seed))
}

/// The commitments to a member's seeds, in order. Without panels there are none.
fn commitments(cohort: &Cohort, admission: &Admission, shared: impl Fn(u32) -> SharedSeed) -> Vec<u8> {
    let count = if cohort.plan().has_panels() { seed_count(cohort) } else { 0 };
    (0..count).flat_map(|seed| shared(seed).commitment(cohort, admission.member, seed)).collect()
}

/// Binds a sealed seed to its cohort, its member and its recipient. The aggregator is recipient 0.
fn info(cohort: &Cohort, admission: &Admission, party: usize) -> Vec<u8> {
    let numbers = [admission.member, party as u32].map(u32::to_le_bytes);
    [b"hushsum 1 enrolment", &cohort.id().0[..], numbers.as_flattened(), &admission.key()].concat()
}

pub(crate) fn enrolled_key(identity: &Identity, cohort: &Cohort, admission: &Admission) -> MemberKey {
    let shared = |seed| shared_seed(identity, cohort, admission, seed);
    MemberKey {
        cohort: cohort.clone(),
        number: admission.member,
        name: admission.name.clone(),
        seeds: (0..seed_count(cohort)).map(|seed| (Sign::Plus, shared(seed).mask())).collect(),
        mac: shared(0).mac(),
        private: own_secret(identity, cohort, admission, "member", 0),
        origin: Origin::default(),
    }
}

/// A frame of the admission and `rest`, signed by `signer`.
pub(crate) fn notice(
    kind: Kind,
    signer: &Identity,
    cohort: &Cohort,
    admission: &Admission,
    round: u32,
    rest: &[u8],
) -> Frame {
    let content = [&admission.to_bytes(), rest].concat();
    kind.frame(cohort.id(), (admission.member, round), &content, SIGNATURE_LEN)
        .finish(|covered| signer.sign("notice", &[&cohort.id().0, covered]))
}

pub(crate) fn departure(
    signer: &Identity,
    cohort: &Cohort,
    admission: &Admission,
    first_round: u32,
) -> Result<Departure, SetupError> {
    cohort.index_of(first_round)?;
    Ok(Departure(notice(Kind::Departure, signer, cohort, admission, first_round, &[])))
}

impl Identity {
    /// A member's enrolment, for the aggregator and every keeper. It is public, and the same every time.
    pub fn enrolment(&self, cohort: &Cohort, invitation: &Invitation) -> Result<Enrolment, SetupError> {
        let admission = invitation.admits(self, cohort)?;
        let shared = |seed| shared_seed(self, cohort, admission, seed);
        self.enrolment_of(cohort, admission, |_, seed| shared(seed))
    }

    /// The enrolment that seals to each party what `sealed` gives for it and for a seed's number. The
    /// commitments are to what it gives for party 0.
    pub(crate) fn enrolment_of(
        &self,
        cohort: &Cohort,
        admission: &Admission,
        sealed: impl Fn(u32, u32) -> SharedSeed,
    ) -> Result<Enrolment, SetupError> {
        let mut content = commitments(cohort, admission, |seed| sealed(0, seed));
        for (party, public) in (0..).zip(cohort.seed_holders()) {
            let mut seeds = Writer::default();
            for seed in cohort.plan().committee().seeds_of(party) {
                seeds.seed(&sealed(party, seed).0);
            }
            let randomness = own_secret(self, cohort, admission, "sealing", party);
            content.extend(public.seal(
                &info(cohort, admission, party as usize),
                seeds.as_bytes(),
                &randomness,
            )?);
        }
        Ok(Enrolment(notice(Kind::Enrolment, self, cohort, admission, 0, &content)))
    }

    /// A member's notice that it takes no part from this round on.
    pub fn departure(
        &self,
        cohort: &Cohort,
        invitation: &Invitation,
        first_round: u32,
    ) -> Result<Departure, SetupError> {
        departure(self, cohort, invitation.admits(self, cohort)?, first_round)
    }
}

/// Checks the owner's admission and the signature, and gives the admission and what follows it.
pub(crate) fn open_notice<'a>(
    frame: &'a Frame,
    cohort: &Cohort,
    owner_may_sign: bool,
) -> Result<(Admission, &'a [u8]), NoticeFault> {
    if frame.cohort() != cohort.id().short() {
        return Err(NoticeFault::OtherCohort);
    }
    let (covered, signature) = frame.split::<SIGNATURE_LEN>().ok_or(NoticeFault::Damaged)?;
    let mut content = Reader(frame.content::<SIGNATURE_LEN>().unwrap_or_default());
    let admission = Admission::read(&mut content).map_err(|_| NoticeFault::Damaged)?;
    let member_key = admission.verify(cohort).ok_or(NoticeFault::NotAdmitted)?;
    let owner_key = cohort.owner().map(|owner| owner.signing).filter(|_| owner_may_sign);
    let signed_by = |key| verifies(&key, "notice", &[&cohort.id().0, covered], signature);
    if admission.member != frame.sender() || !(signed_by(member_key) || owner_key.is_some_and(signed_by)) {
        return Err(NoticeFault::OtherMember);
    }
    Ok((admission, content.0))
}

/// Opens the seeds that a member sealed to this party, and checks them against their commitments.
pub(crate) fn open_enrolment(
    enrolment: &Enrolment,
    cohort: &Cohort,
    party: usize,
    secret: &SealingSecret,
) -> Result<Opening, NoticeFault> {
    let (admission, content) = open_notice(&enrolment.0, cohort, false)?;
    let has_panels = cohort.plan().has_panels();
    let committed_len = if has_panels { 32 * seed_count(cohort) as usize } else { 0 };
    let start_of = |party| committed_len + (0..party).map(|before| sealed_len(cohort, before)).sum::<usize>();
    if content.len() != start_of(cohort.seed_holders().len()) {
        return Err(NoticeFault::Damaged);
    }
    let sealed = &content[start_of(party)..start_of(party + 1)];
    let opened = secret.open(&info(cohort, &admission, party), sealed).ok_or(NoticeFault::WrongSeed)?;
    let seeds: Vec<_> = opened.as_chunks().0.iter().map(|&seed| SharedSeed(Seed::new(seed))).collect();

    let commitments = &content[..committed_len];
    let numbers = cohort.plan().committee().seeds_of(party as u32);
    let is_committed = |(seed, &number): (&SharedSeed, &u32)| {
        commitments[32 * number as usize..][..32] == seed.commitment(cohort, admission.member, number)
    };
    if has_panels && !seeds.iter().zip(&numbers).all(is_committed) {
        return Err(NoticeFault::WrongSeed);
    }
    Opening::new(cohort, &admission, party, seeds, commitments).ok_or(NoticeFault::WrongSeed)
}

/// What each of these parties would get out of the member's enrolment, had it been sealed and sent.
pub(super) fn open_unsent(
    identity: &Identity,
    cohort: &Cohort,
    admission: &Admission,
    seed_holders: impl Iterator<Item = u32>,
) -> Vec<Opening> {
    let shared = |seed| shared_seed(identity, cohort, admission, seed);
    let commitments = commitments(cohort, admission, shared);
    let open = |party| {
        let seeds = cohort.plan().committee().seeds_of(party).into_iter().map(shared).collect();
        Opening::new(cohort, admission, party as usize, seeds, &commitments)
            .expect("commitments that were just made are points")
    };
    seed_holders.map(open).collect()
}

/// Gives a genuine departure's admission, and whether the owner signed it. If not, the admission's key did, and the
/// caller must check that this is the key that enrolled: whoever has a ticket can pass it on to any.
pub(crate) fn open_departure(
    departure: &Departure,
    cohort: &Cohort,
) -> Result<(Admission, bool), NoticeFault> {
    let ((admission, rest), is_owners) = match open_notice(&departure.0, cohort, false) {
        Err(NoticeFault::OtherMember) => (open_notice(&departure.0, cohort, true)?, true),
        opened => (opened?, false),
    };
    if rest.is_empty() { Ok((admission, is_owners)) } else { Err(NoticeFault::Damaged) }
}
