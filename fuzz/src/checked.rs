//! A `pads` round: reports, partial sums, checks and last requests, their answers, and the aggregator's stored checks.
//!
//! The first byte picks the keepers who are there, whether the aggregator keeps a journal, and whether the cohort has
//! groups. Each piece is a step. A
//! message is given the right length and its sender's MAC or signature, and answers are keeper 1's. After the last
//! step, honest parties finish the round.

use std::sync::LazyLock;

use hushsum::groups::Places;
use hushsum::intake::Checks;
use hushsum::plan::SchemeName;
use hushsum::wire::Request;
use hushsum::{Aggregator, Groups, Journal, Keeper, Message, Privacy, Report, Seed, Tally};
use hushsum_core::checked::ReportMac;

use crate::forge::{ENVELOPE_LEN, digest, sign, split_block};
use crate::messages::{HEADER_LEN, link, mac, mac_key, partial_key};
use crate::world::{MEMBERS, Party, WITH_GROUPS, World, founded, groups, keepers, terms};
use crate::{accepted, joined, pieces};

/// A piece that starts with one of these is no message.
const CLOSE: u8 = 0;
const ANSWER: u8 = 1;
const RESUME: u8 = 2;
const GROUPS: u8 = 3;
const PLACES: u8 = 4;

const WITHOUT_JOURNAL: u8 = 0x80;
const GROUPED: u8 = 0x40;
const PRESENT: [&[u32]; 3] = [&[1, 2, 3, 4], &[1, 2, 3], &[4, 3, 2]];
/// A row of a partial sum of one value.
const ROW_LEN: usize = 48;
const HIGHEST_READING: i128 = 4;

/// Its sums are exact, so that one out of range shows.
static UNGROUPED: LazyLock<World> = LazyLock::new(|| {
    let mut terms = terms(SchemeName::Pads, keepers(4));
    terms.privacy = Privacy::None;
    founded(terms)
});
static SOUND: LazyLock<[Vec<Report>; 2]> = LazyLock::new(|| [UNGROUPED.reports(), WITH_GROUPS.reports()]);

/// The selector's cohort, and its members' sound reports.
fn world_of(selector: u8) -> (&'static World, &'static [Report]) {
    if selector & GROUPED == 0 { (&UNGROUPED, &SOUND[0]) } else { (&WITH_GROUPS, &SOUND[1]) }
}

struct Round {
    world: &'static World,
    aggregator: Aggregator,
    /// Each with the last request that it has answered.
    keepers: Vec<(Keeper, Option<Request>)>,
    tally: Tally,
    selector: u8,
    out: Option<Request>,
    /// The members who have sent any report but their sound one.
    suspects: Vec<u32>,
    has_false_keeper: bool,
    /// A gateway or the store has spoken, and either is trusted for a right sum.
    has_false_server: bool,
}

impl Round {
    fn new(selector: u8) -> Round {
        let (world, _) = world_of(selector);
        let (aggregator, first) = world.enrolled(Journal::in_memory(), Journal::in_memory());
        let mut tally = aggregator.tally(0).unwrap();
        assert_eq!(tally.set_groups(&groups()).is_ok(), selector & GROUPED != 0);
        Round {
            world,
            keepers: first.into_iter().chain(world.other_keepers()).map(|keeper| (keeper, None)).collect(),
            tally,
            aggregator,
            selector,
            out: None,
            suspects: Vec::new(),
            has_false_keeper: false,
            has_false_server: false,
        }
    }

    fn step(&mut self, piece: &[u8]) -> Option<()> {
        match piece {
            [CLOSE, ..] => self.close().map(drop),
            [ANSWER, ..] => self.answer(&self.out.clone()?),
            [RESUME, stored @ ..] => {
                let checks = Checks::from_bytes(stored).ok()?;
                assert_eq!(Checks::from_bytes(&checks.to_bytes()).as_ref(), Ok(&checks));
                self.tally.resume(checks);
                self.has_false_server = true;
                Some(())
            }
            [GROUPS, stored @ ..] => {
                let groups = Groups::from_bytes(stored).ok()?;
                assert_eq!(groups.to_bytes(), stored);
                accepted(self.tally.set_groups(&groups))
            }
            [PLACES, stored @ ..] => Places::from_bytes(stored).ok().map(|it| self.tally.set_places(&it)),
            message => self.take(accepted(Message::from_bytes(&self.vouched(message)?))?),
        }
    }

    fn take(&mut self, message: Message) -> Option<()> {
        match message {
            Message::Report(report) => {
                self.suspects
                    .extend((!world_of(self.selector).1.contains(&report)).then_some(report.member()));
                accepted(self.tally.add(&report)).map(drop)
            }
            Message::Partial(partial) => {
                self.has_false_server = true;
                accepted(self.tally.add_partial(&partial)).map(drop)
            }
            Message::Request(request) => self.answer(&request),
            Message::Answer(answer) => {
                self.has_false_keeper = true;
                self.tally.add_answer(answer.clone());
                accepted(self.aggregator.check_answer(self.out.as_ref()?, &answer))
            }
            _ => None,
        }
    }

    fn close(&mut self) -> Option<Request> {
        let present =
            Some(PRESENT[usize::from(self.selector & !(WITHOUT_JOURNAL | GROUPED)) % PRESENT.len()]);
        self.out = accepted(match self.selector & WITHOUT_JOURNAL {
            0 => self.aggregator.close(&mut self.tally, present),
            _ => self.aggregator.ask(&mut self.tally, present),
        });
        self.out.clone()
    }

    /// A false keeper 1 gives only the answers that are in the input.
    fn answer(&mut self, request: &Request) -> Option<()> {
        let mut answered = None;
        for (keeper, last) in &mut self.keepers[usize::from(self.has_false_keeper && !request.is_last())..] {
            let Some(answer) = accepted(keeper.answer(request)) else { continue };
            assert_eq!(answer.is_last(), request.is_last());
            if request.is_last() && request.round() == 0 {
                let earlier = last.replace(request.clone());
                assert!(earlier.is_none_or(|it| content(&it) == content(request)), "two last requests");
            }
            self.tally.add_answer(answer);
            answered = Some(());
        }
        answered
    }

    /// A message with its length and its last field, the MAC or the signature, made right.
    fn vouched(&self, message: &[u8]) -> Option<Vec<u8>> {
        let (header, body) = message.split_first_chunk::<HEADER_LEN>()?;
        let (kind, sender) = (header[2], u32::from_le_bytes(*header[12..].first_chunk()?));
        let own = &body[..body.len().checked_sub(if kind == b'Q' { 64 } else { 16 })?];
        let covered = [&header[..20], &(body.len() as u32).to_le_bytes(), own].concat();
        let (world, intake) = (self.world, self.aggregator.intake().to_bytes());
        let (id, check_key) = (world.cohort.id().as_bytes(), &split_block(&intake[ENVELOPE_LEN..]).1[1..33]);
        let trailer = match kind {
            b'R' => ReportMac::new(&Seed::new(*mac_key(world, sender)?)).of(&covered).into(),
            b'P' => mac(&partial_key(world, check_key, own.get(ROW_LEN * sender as usize..)?)?, &covered),
            b'Q' => sign(Party::Aggregator, "request", &[id, &covered]).into(),
            _ => {
                let hash = digest("call", &[id, &0u32.to_le_bytes(), content(self.out.as_ref()?)]);
                mac(link(world).derive("answer", &hash).expose(), &covered)
            }
        };
        Some([covered, trailer].concat())
    }

    /// Whether the round opens.
    fn finish(&mut self) -> bool {
        let has_false_keeper = std::mem::take(&mut self.has_false_keeper);
        // A check, a second one, and the last request.
        let mut requests = (0..3).map_while(|_| self.close().filter(|it| self.answer(it).is_some()));
        let (mut made, mut has_ended) = (0, false);
        while !has_ended && let Some(request) = requests.next() {
            (made, has_ended) = (made + 1, request.is_last());
        }
        assert!(has_ended || made < 3 || self.has_false_server, "the checks do not end");
        let mut liars = self.tally.checks().findings().liars.iter();
        assert!(
            self.has_false_server || liars.all(|it| self.suspects.contains(&it)),
            "an honest member is named"
        );
        let Some(opened) = has_ended.then(|| accepted(self.aggregator.open(&self.tally))).flatten() else {
            return false;
        };
        let is_in_range = (0..=HIGHEST_READING * i128::from(self.tally.count())).contains(&opened.sums[0]);
        assert!(is_in_range || has_false_keeper || self.has_false_server, "a false report counts");
        assert!(
            opened.members == self.tally.count() || self.has_false_server,
            "a member is in no set, or in two"
        );
        self.tally.count() <= MEMBERS
    }
}

fn content(request: &Request) -> &[u8] {
    &request.as_bytes()[HEADER_LEN..request.as_bytes().len() - 64]
}

/// Every kind of step in a round with a correction and a liar, who has it take all three requests.
pub fn seeds() -> Vec<Vec<u8>> {
    let sound = || world_of(GROUPED).1.iter().map(|report| report.as_bytes().to_vec());
    let stored = [GROUPS, PLACES].map(|kind| [vec![kind], groups().to_bytes()].concat());
    [seeds_of(0), seeds_of(GROUPED), vec![joined(GROUPED.into(), sound().chain(stored))]].concat()
}

fn seeds_of(cohort: u8) -> Vec<Vec<u8>> {
    let (world, sound) = world_of(cohort);
    let member = |number| world.member(number, Journal::in_memory());
    let others = [member(2).correct(0, 4).unwrap(), member(3).lie(0, 1).unwrap()];
    let reports: Vec<_> = sound[..2].iter().chain(&others).map(|report| report.as_bytes().to_vec()).collect();
    let mut seeds = vec![joined(cohort.into(), sound.iter().map(Report::as_bytes))];
    for selector in [cohort, cohort | 1 | WITHOUT_JOURNAL] {
        let mut round = Round::new(selector);
        reports.iter().for_each(|report| round.step(report).unwrap());
        seeds.push(joined(selector.into(), [round.tally.to_partial().unwrap().as_bytes()]));
        let (mut asked, mut answered) = (reports.clone(), reports.clone());
        for _ in 0..3 {
            let request = round.close().unwrap();
            let stored = [&[RESUME][..], &round.tally.checks().to_bytes()].concat();
            seeds.push(joined(selector.into(), reports.iter().chain([&stored])));
            let first = round.keepers[0].0.answer(&request).unwrap();
            round.answer(&request).unwrap();
            asked.extend([vec![CLOSE], request.as_bytes().into()]);
            answered.extend([vec![CLOSE], first.as_bytes().into(), vec![ANSWER]]);
        }
        seeds.extend([asked, answered].map(|steps| joined(selector.into(), steps)));
    }
    seeds
}

pub fn run(input: &[u8]) -> bool {
    let Some((&selector, steps)) = input.split_first() else { return false };
    let mut round = Round::new(selector);
    let refused = pieces(steps).take(16).filter(|piece| round.step(piece).is_none()).count();
    round.finish() && refused == 0
}
