//! What the aggregator can work out, with the keys of some keepers and some members.

use std::collections::BTreeMap;

use curve25519_dalek::ristretto::CompressedRistretto;
use hushsum_psa::pads::{Mask, Pad, field};
use hushsum_psa::{Key, Seed};

use super::answering::Defence;
use super::stage::{Stage, party, payload};
use crate::cohort::Cohort;
use crate::plan::SchemeName;
use crate::register::{SharedSeed, open_enrolment};
use crate::wire::digest;
use crate::wire::{Answer, MemberSet, Report, Request, Stamp};

const Q: u64 = (1 << 62) - (1 << 16) + 1;

pub struct Coalition {
    cohort: Cohort,
    /// By the member's number, and the seed's.
    seeds: BTreeMap<(u32, u32), SharedSeed>,
    expects_blinds: bool,
}

/// A payload, with the key that takes off every mask on it that the coalition knows.
pub struct Piece {
    round: u32,
    payload: Vec<u8>,
    key: Key,
}

impl Coalition {
    pub fn new(stage: &Stage, keepers: &[u32], members: &[u32]) -> Coalition {
        let (cohort, mut seeds) = (stage.cohort.clone(), BTreeMap::new());
        for holder in 0..=cohort.plan().keepers() {
            let secret = party(holder).sealing_secret();
            for (member, enrolment) in (1..).zip(&stage.enrolments) {
                // A member knows all that it has sealed.
                if holder == 0 || keepers.contains(&holder) || members.contains(&member) {
                    let opened = open_enrolment(enrolment, &cohort, holder as usize, &secret).unwrap();
                    let numbers = cohort.plan().committee().seeds_of(holder);
                    seeds.extend(numbers.into_iter().map(|seed| (member, seed)).zip(opened.seeds));
                }
            }
        }
        Coalition { cohort, seeds, expects_blinds: stage.switched_off != Some(Defence::Blinding) }
    }

    pub fn report(&self, report: &Report) -> Piece {
        let mut key = self.cohort.suite().zero_key();
        let known = self.seeds.iter().filter(|((member, _), _)| *member == report.member());
        let mut payload = payload(report.as_bytes()).to_vec();
        match report.stamp() {
            Some(Stamp { nonce, .. }) => {
                payload = payload[Stamp::LEN..][..self.cohort.plan().payload_len()].into();
                known.for_each(|(_, seed)| {
                    apply_stream(&mut payload, seed, (report.round(), nonce), field::subtract)
                });
            }
            None => known.for_each(|(_, seed)| key.subtract(&seed.mask())),
        }
        Piece { round: report.round(), payload, key }
    }

    pub fn answer(&self, request: &Request, answer: &Answer) -> Piece {
        self.signed(request, answer, Key::add, Key::subtract)
    }

    pub fn minus_answer(&self, request: &Request, answer: &Answer) -> Piece {
        let piece = self.signed(request, answer, Key::subtract, Key::add);
        Piece { payload: self.negated(&piece.payload), ..piece }
    }

    fn signed(
        &self,
        request: &Request,
        answer: &Answer,
        add: fn(&mut Key, &Seed),
        subtract: fn(&mut Key, &Seed),
    ) -> Piece {
        let (body, mut key) = (request.body().unwrap(), self.cohort.suite().zero_key());
        let (hash, mut payload) =
            (body.hash(&self.cohort, request.round()), payload(answer.as_bytes()).to_vec());
        for (seed, holders) in (1..).zip(&self.cohort.plan().committee().holders) {
            let present = holders.among(body.keepers(&self.cohort));
            let Some((turn, _)) = (0u32..).zip(present.iter()).find(|&(_, it)| it == answer.keeper()) else {
                continue;
            };
            for (at, member) in body.members.iter().enumerate().filter(|_| turn == 0) {
                match (self.seeds.get(&(member, seed)), body.nonces().get(at)) {
                    (Some(shared), Some(&nonce)) => {
                        apply_stream(&mut payload, shared, (answer.round(), nonce), field::add)
                    }
                    (Some(shared), None) => add(&mut key, &shared.mask()),
                    (None, _) => {}
                }
            }
            if let Some(ring) = self.ring(&body.members, seed, &hash).filter(|_| self.expects_blinds) {
                subtract(&mut key, &ring.derive("blind", &turn.to_le_bytes()));
                add(&mut key, &ring.derive("blind", &((turn + 1) % present.len()).to_le_bytes()));
            }
        }
        Piece { round: answer.round(), payload, key }
    }

    /// A ring's secret, if it has that seed of every one of these members.
    fn ring(&self, members: &MemberSet, seed: u32, hash: &[u8; 32]) -> Option<Seed> {
        let mut parts = [0; 32];
        for member in members.iter() {
            let shared = self.seeds.get(&(member, seed))?;
            let part = if self.cohort.plan().keepers_check() { shared.mask() } else { shared.ring(member) };
            parts.iter_mut().zip(part.expose()).for_each(|(sum, byte)| *sum ^= byte);
        }
        Some(Seed::new(digest("ring", &[&parts, hash])))
    }

    fn negated(&self, payload: &[u8]) -> Vec<u8> {
        if self.cohort.plan().scheme() != SchemeName::Ristretto {
            let modulus = if self.cohort.plan().keepers_check() { field::PRIME } else { Q };
            let negate = |&word| ((modulus - u64::from_le_bytes(word)) % modulus).to_le_bytes();
            return payload.as_chunks().0.iter().flat_map(negate).collect();
        }
        let negate = |&point| (-CompressedRistretto(point).decompress().unwrap()).compress().0;
        payload.as_chunks().0.iter().flat_map(negate).collect()
    }

    /// What the pieces add up to, unless a mask is left that it does not know.
    pub fn open<'a>(&self, pieces: impl IntoIterator<Item = &'a Piece>) -> Option<Vec<i128>> {
        let suite = self.cohort.suite();
        let (mut sum, mut key, mut round) = (suite.sum(), suite.zero_key(), 0);
        for piece in pieces {
            sum.add(&piece.payload).unwrap();
            key.merge(&piece.key);
            round = piece.round;
        }
        suite.decryptor(&key).decrypt(round, &sum).ok()
    }
}

/// With `pads`, adds a seed's stream to a payload, or subtracts it.
fn apply_stream(
    payload: &mut [u8],
    seed: &SharedSeed,
    (round, nonce): (u32, u64),
    apply: fn(u64, u64) -> u64,
) {
    let mut mask = Mask::new(payload.len() / field::WORD_LEN);
    mask.start(round, nonce);
    mask.add(&Pad::new(seed.mask().expose()));
    for (bytes, &word) in payload.as_chunks_mut().0.iter_mut().zip(mask.words()) {
        *bytes = apply(u64::from_le_bytes(*bytes), word).to_le_bytes();
    }
}
