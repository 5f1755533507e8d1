//! Reports, partial sums, requests, answers, acceptances, enrolments and departures.
//!
//! The first byte picks a cohort. The rest is read as a file of messages. Then each of its pieces is given the right
//! length and its sender's MAC or signature, and is taken in as from a party that holds the key and lies.

use hushsum::{Journal, Message, Messages, Seed};
use x25519_dalek::{PublicKey, StaticSecret};

use crate::forge::{ENVELOPE_LEN, digest, sign, split_block};
use crate::world::{MEMBERS, Party, WORLDS, World, identity, seed_of};
use crate::{accepted, joined, pieces};

pub(crate) const HEADER_LEN: usize = 24;
/// The last cohort, which has `pads`, is left to the target `checked`.
const COHORTS: usize = WORLDS.len() - 1;

/// A round as reports, and as a partial sum.
fn rounds(world: &World) -> Vec<Vec<Message>> {
    let (mut aggregator, keeper) = world.enrolled(Journal::in_memory(), Journal::in_memory());
    let (mut tally, reports) = (aggregator.tally(0).unwrap(), world.reports());
    reports.iter().for_each(|report| _ = tally.add(report).unwrap());
    let mut rounds =
        vec![reports.into_iter().map(Message::from).collect(), vec![tally.to_partial().unwrap().into()]];
    if let Some(mut keeper) = keeper {
        let request = aggregator.close(&mut tally, None).unwrap();
        let mut closing: Vec<Message> =
            vec![keeper.acceptance().into(), request.clone().into(), keeper.answer(&request).unwrap().into()];
        closing.extend(world.other_keepers().iter_mut().map(|other| other.answer(&request).unwrap().into()));
        rounds.iter_mut().for_each(|round: &mut Vec<_>| round.extend(closing.clone()));
        let departure =
            identity(Party::Member(1)).departure(&world.cohort, &world.invitations[0], 2).unwrap();
        rounds[1].extend([world.enrolments[0].clone(), departure.into()]);
    }
    rounds
}

pub(crate) fn mac(key: &[u8; 32], covered: &[u8]) -> Vec<u8> {
    blake3::keyed_hash(key, covered).as_bytes()[..16].into()
}

pub(crate) fn mac_key(world: &World, member: u32) -> Option<&[u8; 32]> {
    let key = world.member_keys.get((member as usize).checked_sub(1)?)?;
    let after_number = &split_block(&key[ENVELOPE_LEN..]).1[4..];
    split_block(after_number).1.first_chunk()
}

/// The key of a partial sum with these runs of members. Only an intake key has the `secret`, if there is one.
pub(crate) fn partial_key(world: &World, secret: &[u8], runs: &[u8]) -> Option<[u8; 32]> {
    let mut hasher = blake3::Hasher::new_derive_key("hushsum 1 partial sum");
    hasher.update(secret);
    for run in runs.chunks_exact(8) {
        for member in u32::from_le_bytes(*run.first_chunk()?)..=u32::from_le_bytes(*run.last_chunk()?) {
            hasher.update(mac_key(world, member)?);
        }
    }
    Some(hasher.finalize().into())
}

/// The secret that the first keeper shares with the aggregator.
pub(crate) fn link(world: &World) -> Seed {
    let secret = |party| StaticSecret::from(*seed_of(party).derive("exchange", &[]).expose());
    let shared = secret(Party::Keeper).diffie_hellman(&PublicKey::from(&secret(Party::Aggregator)));
    Seed::new(digest("keeper link", &[shared.as_bytes(), world.cohort.id().as_bytes(), &1u32.to_le_bytes()]))
}

/// The key of the keeper's answer for all members, in a cohort without panels.
fn answer_key(world: &World) -> [u8; 32] {
    *link(world)
        .derive("answer", &digest("member set", &[&1u32.to_le_bytes(), &MEMBERS.to_le_bytes()]))
        .expose()
}

/// A message with its length and its last field, the MAC or the signature, made right.
fn vouched(world: &World, message: &[u8]) -> Option<Vec<u8>> {
    let (header, body) = message.split_first_chunk::<HEADER_LEN>()?;
    let (kind, sender) = (header[2], u32::from_le_bytes(*header[12..].first_chunk()?));
    let content = &body[..body.len().checked_sub(if b"RPAV".contains(&kind) { 16 } else { 64 })?];
    let covered = [&header[..20], &(body.len() as u32).to_le_bytes(), content].concat();
    let signed = [&world.cohort.id().as_bytes()[..], &covered];
    let trailer = match kind {
        b'R' => mac(mac_key(world, sender)?, &covered),
        b'P' => {
            mac(&partial_key(world, &[], covered.get(world.cohort.plan().report_len() - 16..)?)?, &covered)
        }
        b'V' => mac(link(world).derive("acceptance", &[]).expose(), &covered),
        b'A' if world.cohort.plan().has_panels() => return None,
        b'A' => mac(&answer_key(world), &covered),
        b'Q' => sign(Party::Aggregator, "request", &signed).into(),
        _ => sign(Party::Member(sender), "notice", &signed).into(),
    };
    Some([covered, trailer].concat())
}

pub fn seeds() -> Vec<Vec<u8>> {
    let of_world = |number: usize| {
        rounds(&WORLDS[number])
            .into_iter()
            .map(move |round| joined(number, round.iter().map(Message::as_bytes)))
    };
    (0..COHORTS).flat_map(of_world).collect()
}

pub fn run(input: &[u8]) -> bool {
    let Some((&selector, file)) = input.split_first() else { return false };
    let lengths = Messages::new(file).map(|item| match item.unwrap() {
        Ok(message) => message.as_bytes().len() as u64,
        Err(damage) => accepted(Err::<u64, _>(&damage)).unwrap_or(damage.len),
    });
    assert_eq!(lengths.sum::<u64>(), file.len() as u64, "every byte is in a message or is reported");

    let world = &WORLDS[usize::from(selector) % COHORTS];
    let message =
        |piece: &[u8]| accepted(Message::from_bytes(&vouched(world, piece).unwrap_or(piece.into())));
    let messages: Vec<Message> = pieces(file).take(8).filter_map(message).collect();
    !messages.is_empty() && take_in(world, &messages)
}

/// Whether every message is taken, and the round opens.
fn take_in(world: &World, messages: &[Message]) -> bool {
    let (mut aggregator, mut keeper) = world.enrolled(Journal::in_memory(), Journal::in_memory());
    let (mut tally, mut all) = (aggregator.tally(0).unwrap(), true);
    for message in messages {
        let before = tally.count();
        let taken = match (message, &mut keeper) {
            (Message::Report(report), _) => accepted(tally.add(report)).is_some(),
            (Message::Partial(partial), _) => accepted(tally.add_partial(partial)).is_some(),
            (Message::Request(request), Some(keeper)) => accepted(keeper.answer(request)).is_some(),
            (Message::Answer(answer), _) => {
                tally.add_answer(answer.clone());
                true
            }
            (Message::Acceptance(acceptance), _) => accepted(aggregator.note(acceptance)).is_some(),
            (notice, Some(keeper)) => {
                let entry = accepted(keeper.register().checker().check(notice));
                entry
                    .and_then(|entry| accepted(keeper.register().record(&[entry]).unwrap().remove(0)))
                    .is_some()
            }
            _ => false,
        };
        assert!(tally.count() <= MEMBERS && (taken || tally.count() == before));
        all &= taken;
    }
    accepted(aggregator.open(&tally)).is_some() && all
}
