//! With `pads`, a party works out its seeds' streams for every report: their numbers for a check, and their sum.

use std::sync::Arc;

use hushsum_core::checked::{Conditions, Point};
use hushsum_psa::Seed;
use hushsum_psa::pads::{Mask, field};
use zeroize::Zeroizing;

use super::request_body::RequestBody;
use crate::groups::Sets;
use crate::threads::{map_all, map_owned};
use crate::wire::{ByNumber, MemberSet};

const PAGE_BITS: u32 = 6;
const PAGE_LEN: u32 = 1 << PAGE_BITS;
/// About so many words of streams make one piece of work for a thread.
const PIECE_WORDS: usize = 1 << 16;
/// Each piece of a round with groups has its own sums for all the sets, so there are few.
const MOST_PIECES: usize = 16;

type Seeds = Zeroizing<Vec<[u8; 32]>>;
type Words = Zeroizing<Vec<u64>>;

pub(crate) struct Pads {
    conditions: Arc<Conditions>,
    check_key: Seed,
    /// How many of each member's seeds the party holds.
    held: usize,
    /// Those seeds, in pages of members' numbers. A page never grows, so it leaves no copy behind.
    pages: ByNumber<Seeds>,
    /// The XOR of all members' seeds at each place.
    all: Seeds,
    latest: Option<Total>,
    /// The latest request's hash, and the XOR of its members' seeds at each place.
    rings: Option<([u8; 32], Seeds)>,
}

/// The sum of the streams of the latest check's reports. Opening then costs work only for those that failed.
struct Total {
    round: u32,
    places: Vec<usize>,
    members: MemberSet,
    nonces: Vec<u64>,
    words: Words,
}

impl Total {
    /// Its reports that a request does not name, if it has all those that the request does.
    fn reports_besides(&self, body: &RequestBody) -> Option<Vec<(u32, u64)>> {
        let mut named = body.nonces();
        for places in body.members.places_in(&self.members) {
            named = named.strip_prefix(&self.nonces[places])?;
        }
        let others = self.members.without(&body.members);
        let nonces = others.places_in(&self.members).flat_map(|places| self.nonces[places].iter().copied());
        named.is_empty().then(|| others.iter().zip(nonces).collect())
    }
}

impl Pads {
    pub(super) fn new(conditions: &Arc<Conditions>, check_key: Seed, held: usize) -> Pads {
        Pads {
            conditions: Arc::clone(conditions),
            check_key,
            held,
            pages: ByNumber::default(),
            all: Zeroizing::new(vec![[0; 32]; held]),
            latest: None,
            rings: None,
        }
    }

    /// Takes the seeds of a member who is new.
    pub(super) fn insert(&mut self, member: u32, seeds: impl Iterator<Item = Seed>) {
        let empty = || Zeroizing::new(vec![[0; 32]; PAGE_LEN as usize * self.held]);
        let page = self.pages.entry(member / PAGE_LEN).or_insert_with(empty);
        let own = &mut page[(member % PAGE_LEN) as usize * self.held..];
        own.iter_mut().zip(seeds).for_each(|(place, seed)| *place = *seed.expose());
        xor(&mut self.all, own);
    }

    /// The seeds of a member, who must be enrolled.
    #[inline]
    fn seeds(&self, member: u32) -> &[[u8; 32]] {
        &self.pages[&(member / PAGE_LEN)][(member % PAGE_LEN) as usize * self.held..][..self.held]
    }

    /// The numbers of each report that a check names, for the seeds at these places together.
    pub fn check(&mut self, round: u32, body: &RequestBody, places: &[usize]) -> Vec<u64> {
        let (numbers, words) = self.work_out(round, body, places);
        let (members, nonces) = (body.members.clone(), body.nonces().into());
        self.latest = Some(Total { round, places: places.into(), members, nonces, words });
        numbers
    }

    /// The same for each seed that the party holds, one list after another.
    pub fn recheck(&self, round: u32, body: &RequestBody) -> Vec<u64> {
        (0..self.held).flat_map(|place| self.work_out(round, body, &[place]).0).collect()
    }

    fn work_out(&self, round: u32, body: &RequestBody, places: &[usize]) -> (Vec<u64>, Words) {
        let (point, count) =
            (Point::new(&self.conditions, &self.check_key, round), self.conditions.number_count());
        let (checker, len) = (point.checker(), PIECE_WORDS.div_ceil(self.conditions.word_count()));
        let (mut numbers, mut total) = (vec![0; body.nonces().len() * count], self.zeros());
        let pieces = body
            .members
            .pieces(len as u32)
            .zip(body.nonces().chunks(len))
            .zip(numbers.chunks_mut(len * count));
        let sums = map_owned(pieces.collect(), |((members, nonces), numbers)| {
            let (mut reports, mut sum) = (Vec::with_capacity(nonces.len()), self.zeros());
            reports.extend(members.items_in(&self.pages, PAGE_BITS, self.held).zip(nonces.iter().copied()));
            checker.of_seeds(&reports, places, numbers, &mut sum);
            sum
        });
        sums.iter().for_each(|sum| add_to(&mut total, sum, field::add));
        (numbers, total)
    }

    /// Minus the sum of these seeds' streams, for the coordinates and the check word of the reports in a last request.
    pub(super) fn unmasking(&mut self, round: u32, body: &RequestBody, places: &[usize]) -> Words {
        let latest = self.latest.take_if(|latest| latest.round == round && latest.places == places);
        let mut minus = self.zeros();
        if let Some((went, latest)) = latest.and_then(|latest| Some((latest.reports_besides(body)?, latest)))
        {
            add_to(&mut minus, &self.sum(round, &went, places), field::add);
            add_to(&mut minus, &latest.words, field::subtract);
        } else {
            let all = Vec::from_iter(body.members.iter().zip(body.nonces().iter().copied()));
            add_to(&mut minus, &self.sum(round, &all, places), field::subtract);
        }
        minus
    }

    /// The same for each of a request's sets, one after another.
    pub fn unmasking_of_sets(&self, round: u32, body: &RequestBody, sets: &Sets, places: &[usize]) -> Words {
        let width = self.conditions.value_count() + 1;
        let zeros = || Zeroizing::new(vec![0; sets.names.len() * width]);
        let (mut minus, len) =
            (zeros(), sets.places.len().div_ceil(MOST_PIECES).max(PIECE_WORDS.div_ceil(width)));
        if places.is_empty() {
            return minus;
        }
        let pieces =
            body.members.pieces(len as u32).zip(body.nonces().chunks(len)).zip(sets.places.chunks(len));
        let sums = map_owned(pieces.collect(), |((members, nonces), in_sets)| {
            let (mut sums, mut mask) = (zeros(), Mask::new(width));
            for ((seeds, &nonce), &set) in
                members.items_in(&self.pages, PAGE_BITS, self.held).zip(nonces).zip(in_sets)
            {
                mask.start(round, nonce);
                places.iter().for_each(|&place| mask.add_seed(&seeds[place]));
                add_to(&mut sums[usize::from(set) * width..], mask.words_or_prime(), field::add);
            }
            sums
        });
        sums.iter().for_each(|sums| add_to(&mut minus, sums, field::subtract));
        minus
    }

    fn sum(&self, round: u32, reports: &[(u32, u64)], places: &[usize]) -> Words {
        let mut total = self.zeros();
        let pieces: Vec<_> = reports.chunks(PIECE_WORDS.div_ceil(total.len().max(16))).collect();
        let sums = map_all(&pieces, |&piece| {
            let mut sum = self.zeros();
            let mut mask = Mask::new(sum.len());
            for &(member, nonce) in piece {
                mask.start(round, nonce);
                places.iter().for_each(|&place| mask.add_seed(&self.seeds(member)[place]));
                add_to(&mut sum, mask.words(), field::add);
            }
            sum
        });
        sums.iter().for_each(|sum| add_to(&mut total, sum, field::add));
        total
    }

    /// The XOR of a request's members' seeds at this place. Only that seed's holders can know it.
    pub(super) fn ring(
        &mut self,
        [members, enrolled]: [&MemberSet; 2],
        place: usize,
        request: &[u8; 32],
    ) -> &[u8; 32] {
        // One pass through memory serves all places, and as a rule the missing are fewer.
        if self.rings.as_ref().is_none_or(|(known, _)| known != request) {
            let missing = enrolled.without(members);
            let (mut parts, read) = if missing.len() < members.len() {
                (self.all.clone(), &missing)
            } else {
                (Zeroizing::new(vec![[0; 32]; self.held]), members)
            };
            read.items_in(&self.pages, PAGE_BITS, self.held).for_each(|seeds| xor(&mut parts, seeds));
            self.rings = Some((*request, parts));
        }
        self.rings.as_ref().map(|(_, parts)| &parts[place]).expect("they were just worked out")
    }

    fn zeros(&self) -> Words {
        Zeroizing::new(vec![0; self.conditions.value_count() + 1])
    }
}

#[inline]
fn add_to(total: &mut [u64], words: &[u64], operation: impl Fn(u64, u64) -> u64) {
    total.iter_mut().zip(words).for_each(|(sum, &word)| *sum = operation(*sum, word));
}

#[inline]
fn xor(parts: &mut [[u8; 32]], seeds: &[[u8; 32]]) {
    let halves = seeds.as_flattened().as_chunks().0;
    for (sum, &half) in parts.as_flattened_mut().as_chunks_mut().0.iter_mut().zip(halves) {
        *sum = (u128::from_ne_bytes(*sum) ^ u128::from_ne_bytes(half)).to_ne_bytes();
    }
}
