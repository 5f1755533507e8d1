//! What the aggregator can work out, with the keys of some keepers and some members.

use std::collections::BTreeMap;

use curve25519_dalek::ristretto::CompressedRistretto;
use hushsum_psa::{Key, Seed};

use super::answering::Defence;
use super::stage::{Stage, party, payload};
use crate::cohort::Cohort;
use crate::plan::SchemeName;
use crate::register::{SharedSeed, open_enrolment};
use crate::wire::digest;
use crate::wire::{Answer, MemberSet, Report, Request};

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
        known.for_each(|(_, seed)| key.subtract(&seed.mask()));
        Piece { round: report.round(), payload: payload(report.as_bytes()).into(), key }
    }

    pub fn answer(&self, request: &Request, answer: &Answer) -> Piece {
        self.signed(request, answer, payload(answer.as_bytes()).into(), Key::add, Key::subtract)
    }

    pub fn minus_answer(&self, request: &Request, answer: &Answer) -> Piece {
        self.signed(request, answer, self.negated(payload(answer.as_bytes())), Key::subtract, Key::add)
    }

    fn signed(
        &self,
        request: &Request,
        answer: &Answer,
        payload: Vec<u8>,
        add: fn(&mut Key, &Seed),
        subtract: fn(&mut Key, &Seed),
    ) -> Piece {
        let (body, mut key) = (request.body().unwrap(), self.cohort.suite().zero_key());
        let hash = body.hash(&self.cohort, request.round());
        for (seed, holders) in (1..).zip(&self.cohort.plan().committee().holders) {
            let present = holders.among(body.keepers(&self.cohort));
            let Some((turn, _)) = (0u32..).zip(present.iter()).find(|&(_, it)| it == answer.keeper()) else {
                continue;
            };
            if turn == 0 {
                let known = body.members.iter().filter_map(|member| self.seeds.get(&(member, seed)));
                known.for_each(|shared| add(&mut key, &shared.mask()));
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
            let part = self.seeds.get(&(member, seed))?.ring(member);
            parts.iter_mut().zip(part.expose()).for_each(|(sum, byte)| *sum ^= byte);
        }
        Some(Seed::new(digest("ring", &[&parts, hash])))
    }

    fn negated(&self, payload: &[u8]) -> Vec<u8> {
        if self.cohort.plan().scheme() == SchemeName::Rlwe {
            let negate = |&word| ((Q - u64::from_le_bytes(word)) % Q).to_le_bytes();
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
