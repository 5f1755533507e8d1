//! The members', aggregators', intakes' and keepers' keys, under a right checksum.
//!
//! The first byte picks a sound key. The first piece replaces what that key has before its cohort, and the second
//! what it has after it. A third replaces the cohort, which otherwise is left to the `cohort` target.

use std::sync::LazyLock;

use hushsum::aggregator::AggregatorKey;
use hushsum::error::FileKind;
use hushsum::keeper::KeeperKey;
use hushsum::member::MemberKey;
use hushsum::{Aggregator, Intake, Journal, Keeper, Report};

use crate::forge::{block, sealed, split_block, unsealed};
use crate::world::{WORLDS, reports_with};
use crate::{accepted, joined, pieces};

struct Template {
    before: Vec<u8>,
    cohort: Vec<u8>,
    after: Vec<u8>,
    reports: Vec<Report>,
}

static TEMPLATES: LazyLock<Vec<Template>> = LazyLock::new(|| {
    let mut templates = Vec::new();
    for world in &WORLDS {
        let intake = world.enrolled(Journal::in_memory(), Journal::in_memory()).0.intake().to_bytes();
        let reports = world.reports();
        for key in
            [&world.member_keys[0], &world.aggregator_key, &intake].into_iter().chain(&world.keeper_key)
        {
            let heading = &world.cohort.to_bytes()[..20];
            let start = key.windows(heading.len()).position(|bytes| bytes == heading).unwrap() - 4;
            let (before, rest) = unsealed(key).split_at(start);
            let (cohort, after) = split_block(rest);
            let [before, cohort, after] = [before, cohort, after].map(Vec::from);
            templates.push(Template { before, cohort, after, reports: reports.clone() });
        }
    }
    templates
});

pub fn seeds() -> Vec<Vec<u8>> {
    TEMPLATES.iter().enumerate().map(|(number, key)| joined(number, [&key.before, &key.after])).collect()
}

pub fn run(input: &[u8]) -> bool {
    let Some((&selector, rest)) = input.split_first() else { return false };
    let (template, mut pieces) = (&TEMPLATES[usize::from(selector) % TEMPLATES.len()], pieces(rest));
    let (before, after) = (pieces.next().unwrap_or_default(), pieces.next().unwrap_or_default());
    let file = sealed(&[before, &block(pieces.next().unwrap_or(&template.cohort)), after].concat());
    match FileKind::of(&file) {
        Some(FileKind::AggregatorKey) => {
            let Some(key) = accepted(AggregatorKey::from_bytes(&file)) else { return false };
            AggregatorKey::from_bytes(&key.to_bytes()).unwrap();
            let mut aggregator = Aggregator::new(key, Journal::in_memory()).unwrap();
            let mut tally = aggregator.tally(0).unwrap();
            template.reports.iter().for_each(|report| _ = accepted(tally.add(report)));
            accepted(aggregator.open(&tally));
            true
        }
        Some(FileKind::IntakeKey) => {
            let Some(intake) = accepted(Intake::from_bytes(&file)) else { return false };
            assert_eq!(Intake::from_bytes(&intake.to_bytes()).unwrap().members(0), intake.members(0));
            template.reports.iter().for_each(|report| _ = accepted(intake.check(report)));
            true
        }
        Some(FileKind::KeeperKey) => accepted(KeeperKey::from_bytes(&file))
            .is_some_and(|key| Keeper::new(key, Journal::in_memory()).is_ok()),
        _ => accepted(MemberKey::from_bytes(&file)).is_some_and(reports_with),
    }
}
