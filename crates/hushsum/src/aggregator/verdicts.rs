//! From the holders' numbers to who passes, who lies, and what is in dispute.
//!
//! A report passes if its numbers, less those of all its seeds, are a number and its square in every block. One that has
//! failed counts, or names its member, only on numbers that more holders agree on than may cheat.

use std::collections::BTreeMap;

use hushsum_core::checked::are_squares;
use hushsum_psa::pads::field;

use crate::intake::Tally;
use crate::plan::Plan;
use crate::wire::{KeeperSet, MemberSet};

/// So many reports are judged together, and one by one only if some fail.
const PIECE: usize = 128;

/// Each party's numbers for one check. The aggregator is party 0.
pub(super) type Numbers = BTreeMap<u32, Vec<u64>>;

/// Judges each report on one list of numbers from each party that was first to hold a seed.
pub(super) fn judge_check(plan: &Plan, tally: &mut Tally, members: &MemberSet, numbers: &Numbers) {
    let given = || numbers.iter().filter(|(_, list)| !list.is_empty());
    let count = plan.conditions().map_or(1, |conditions| conditions.number_count());
    let (mut rest, mut failed) = (Vec::with_capacity(count * PIECE), MemberSet::default());
    for (start, piece) in (0..).step_by(count * PIECE).zip(members.pieces(PIECE as u32)) {
        rest.clear();
        tally.numbers(&piece).for_each(|own| own.iter().for_each(|&number| rest.push(number)));
        given().for_each(|(_, list)| take_off(&mut rest, &list[start..]));
        if !are_squares(&rest) {
            let each = piece.iter().zip(rest.chunks(count));
            each.filter(|(_, rest)| !are_squares(rest)).for_each(|(member, _)| failed.push(member, member));
        }
    }
    let (checks, doubters) = (&mut tally.checks, keepers(given().map(|(&party, _)| party)));
    checks.passed = checks.passed.union(&members.without(&failed));
    if !plan.can_name_liars() {
        checks.findings.dispute(&failed, doubters, false);
    } else if !failed.is_empty() {
        (checks.doubted, checks.doubters) = (checks.doubted.union(&failed), checks.doubters.with(doubters));
    }
}

/// Judges each report on a list of numbers from each party for each seed that it holds.
pub(super) fn judge_recheck(plan: &Plan, tally: &mut Tally, members: &MemberSet, numbers: &Numbers) {
    let count = plan.conditions().map_or(0, |conditions| conditions.number_count());
    let mut by_seed = vec![Vec::new(); plan.committee().holders.len()];
    for (&keeper, lists) in numbers.range(1..) {
        let held =
            plan.committee().seeds_of(keeper).into_iter().zip(lists.chunks(count * members.len() as usize));
        held.for_each(|(seed, list)| by_seed[seed as usize - 1].push((keeper, list)));
    }
    let (mut liars, mut disputes) = (MemberSet::default(), BTreeMap::<_, MemberSet>::new());
    let mut all_outvoted = tally.checks.outvoted;
    for (at, (member, own)) in members.iter().zip(tally.numbers(members)).enumerate() {
        let (mut rest, mut outvoted, mut unsettled) = (own.to_vec(), KeeperSet(0), None::<KeeperSet>);
        take_off(&mut rest, &numbers[&0][at * count..]);
        for holders in &by_seed {
            let votes: Vec<_> =
                holders.iter().map(|&(keeper, list)| (keeper, &list[at * count..][..count])).collect();
            let Some(agreed) = agreed(&votes, plan.committee().enough_holders()) else {
                unsettled =
                    Some(unsettled.unwrap_or_default().with(keepers(votes.iter().map(|vote| vote.0))));
                continue;
            };
            take_off(&mut rest, agreed);
            outvoted =
                outvoted.with(keepers(votes.iter().filter(|vote| vote.1 != agreed).map(|vote| vote.0)));
        }
        all_outvoted = all_outvoted.with(outvoted);
        // If nobody differs now, one of those who answered the first check has changed its numbers.
        let at_fault = if outvoted.is_empty() { tally.checks.doubters } else { outvoted };
        match unsettled {
            Some(holders) => disputes.entry((holders.0, false)).or_default().push(member, member),
            None if are_squares(&rest) => {
                disputes.entry((at_fault.0, true)).or_default().push(member, member)
            }
            None => liars.push(member, member),
        }
    }
    let checks = &mut tally.checks;
    (checks.doubted, checks.outvoted) = (checks.doubted.without(members), all_outvoted);
    checks.findings.liars = checks.findings.liars.union(&liars);
    for ((keepers, counted), members) in disputes {
        checks.findings.dispute(&members, KeeperSet(keepers), counted);
        if counted {
            checks.passed = checks.passed.union(&members);
        }
    }
}

/// The numbers that enough holders give, unless enough others give different ones.
fn agreed<'a>(votes: &[(u32, &'a [u64])], enough: usize) -> Option<&'a [u64]> {
    let has_enough = |numbers: &&[u64]| votes.iter().filter(|vote| vote.1 == *numbers).count() >= enough;
    let mut backed = votes.iter().map(|vote| vote.1).filter(has_enough);
    backed.next().filter(|&first| backed.all(|other| other == first))
}

#[inline]
fn take_off(rest: &mut [u64], numbers: &[u64]) {
    rest.iter_mut().zip(numbers).for_each(|(rest, &number)| *rest = field::subtract(*rest, number));
}

/// The keepers among these parties.
fn keepers(parties: impl Iterator<Item = u32>) -> KeeperSet {
    parties.filter_map(|party| KeeperSet::of(&[party])).fold(KeeperSet(0), KeeperSet::with)
}
