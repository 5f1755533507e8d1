//! Masks worked out ahead change no byte, and keep within their limit.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::stage::{Stage, exact, identity};
use crate::Statistic;
use crate::disk::Journal;
use crate::keeper::Keeper;
use crate::member::Member;
use crate::plan::{NoiseFrom, RlweForm, Terms};
use crate::units::Quorum;

/// Plays random sets and panels, with some rounds out of order. Gives the most that any keeper's tables took.
fn play(terms: &Terms, limit: usize) -> usize {
    let (mut stage, mut rng, mut most) = (Stage::new(terms, None), ChaCha8Rng::seed_from_u64(1), 0);
    stage.aggregator.register().unwrap().limit_lookahead(limit);
    let keepers = |limit| -> Vec<Keeper> {
        let mut keepers: Vec<_> = (1..=stage.cohort.plan().keepers()).map(|it| stage.keeper(it)).collect();
        keepers.iter_mut().for_each(|keeper| keeper.register().limit_lookahead(limit));
        keepers
    };
    let (mut ahead, mut plain) = (keepers(limit), keepers(0));
    let member = |(number, invitation)| {
        Member::new(identity(number).join_as_member(&stage.cohort, invitation).unwrap(), Journal::in_memory())
    };
    let mut members: Vec<_> = (1..=4).zip(&stage.invitations).map(member).map(Result::unwrap).collect();
    let panels = stage.sets_of(stage.cohort.plan().threshold());

    for round in (0..terms.rounds).map(|turn| terms.first_round + (turn ^ ((turn & 2) << 1))) {
        let (mut tally, mut truth) = (stage.aggregator.tally(round).unwrap(), 0);
        let absent = [(); 2].map(|()| rng.random_range(1..=6));
        for member in members.iter_mut().filter(|member| !absent.contains(&member.number())) {
            let reading = rng.random_range(0..=100i64);
            tally.add(&member.report(round, reading).unwrap()).unwrap();
            truth += i128::from(reading);
        }
        let panel = panels.choose(&mut rng).unwrap();
        let request = stage.aggregator.close(&mut tally, Some(panel)).unwrap();
        let answers = |keepers: &mut [Keeper]| -> Vec<_> {
            panel.iter().map(|&keeper| keepers[keeper as usize - 1].answer(&request).unwrap()).collect()
        };
        let answered = answers(&mut ahead);
        assert_eq!(answered, answers(&mut plain), "round {round}");
        answered.into_iter().for_each(|answer| tally.add_answer(answer));
        assert_eq!(stage.aggregator.open(&tally).unwrap().sums[0], truth, "round {round}");
        most = ahead.iter_mut().map(|keeper| keeper.register().lookahead_bytes()).fold(most, usize::max);
        assert!(plain.iter_mut().all(|keeper| keeper.register().lookahead_bytes() == 0));
    }
    most
}

#[test]
fn answers_are_the_same_with_any_limit_and_the_limit_holds() {
    for (threshold, keepers, form) in
        [(2, 2, RlweForm::Fast), (3, 4, RlweForm::Fast), (3, 4, RlweForm::Original)]
    {
        let mut terms = exact(threshold, keepers, NoiseFrom::Members);
        terms.keepers_mut().unwrap().quorum = Quorum::Members(2);
        (terms.form, terms.first_round, terms.rounds, terms.honest) = (form, 7, 48, 1.into());
        // The original form takes three slots for a mean, so that some rounds lie across two tables.
        terms.statistic = Statistic::Mean("0..100".parse().unwrap());
        for limit in [1300, 2600, 1 << 20] {
            let most = play(&terms, limit);
            assert!(0 < most && most <= limit, "{most} of {limit}");
        }
    }
}
