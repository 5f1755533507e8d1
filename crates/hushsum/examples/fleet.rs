//! A fleet with no trusted dealer: a round opens although a tenth of the households and one of four keepers are away.
//!
//! Run it with `cargo run -p hushsum --example fleet`. All parties share one process here. Apart, each would keep its
//! key in a file and its journal on disk, and send the others these same messages as bytes.

use hushsum::setup::Parties;
use hushsum::{
    Aggregator, Identity, Journal, Keeper, KeeperTerms, Member, Owner, Privacy, Setup, Statistic, Terms,
};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> Result<()> {
    // The council signs a cohort of 100 households and 24 rounds, whose sums go to the utility.
    let mut terms = Terms::new(100, 24, Statistic::Sum("0..2".parse()?), Privacy::PerRound(1.0));
    terms.setup = Setup::Keepers(KeeperTerms::new(4));
    let identity = |name: &str| -> Result<_> { Ok(Identity::new(name, hushsum::random_seed()?)?) };
    let (council, utility) = (identity("council")?, identity("utility")?);
    let helpers = [identity("notary")?, identity("library")?, identity("school")?, identity("bank")?];
    let mut parties = Parties::new(utility.public());
    parties.keepers = helpers.iter().map(Identity::public).collect();
    let cohort = council.found(terms.plan()?, &parties, hushsum::random_seed()?)?;

    let mut owner = Owner::new(&council, &cohort, Journal::in_memory())?;
    let key = utility.join_as_aggregator(&cohort, &cohort.invitation())?;
    let (mut aggregator, mut keepers) = (Aggregator::new(key, Journal::in_memory())?, Vec::new());
    for helper in &helpers {
        let key = helper.join_as_keeper(&cohort, &cohort.invitation())?;
        keepers.push(Keeper::new(key, Journal::in_memory())?);
    }

    // Each household is admitted, makes its own key, and enrols with the aggregator and the keepers.
    let mut members = Vec::new();
    for number in 1..=100 {
        let household = identity(&format!("household {number}"))?;
        let invitation = owner.admit(&[household.public()])?.remove(0);
        let enrolment = household.enrolment(&cohort, &invitation)?;
        aggregator.enrol(&enrolment)?;
        keepers.iter_mut().try_for_each(|keeper| keeper.enrol(&enrolment))?;
        members.push(Member::new(household.join_as_member(&cohort, &invitation)?, Journal::in_memory())?);
    }

    // In round 0, 90 households report 1 kWh each. Three keepers check the reports, then unmask their sum and add
    // the noise.
    let mut tally = aggregator.tally(0)?;
    for member in &mut members[..90] {
        tally.add(&member.report(0, 1)?)?;
    }
    loop {
        let request = aggregator.close(&mut tally, Some(&[1, 2, 3]))?;
        for keeper in &mut keepers[..3] {
            tally.add_answer(keeper.answer(&request)?);
        }
        if request.is_last() {
            break;
        }
    }
    let opened = aggregator.open(&tally)?;
    let sum = opened.estimates[0].value.ok_or("a sum always has a value")?;
    println!("{} households used about {sum} kWh.", opened.members);
    assert!(opened.members == 90 && (sum.to_f64() - 90.0).abs() < 60.0);
    Ok(())
}

#[test]
fn the_round_opens_near_the_true_sum() {
    main().unwrap();
}
