//! Made-up households report their electricity use, with no trusted dealer and with some of them offline.
//!
//! Run it with `cargo run -p hushsum --example households`. All parties share one process here. Apart, each
//! would keep its key in a file and its journal on disk, and send the others these same messages as bytes.

use std::error::Error;

use hushsum::setup::Parties;
use hushsum::units::Quorum;
use hushsum::{
    Aggregator, Decimal, Identity, Journal, Keeper, Member, Message, Owner, Privacy, Setup, Statistic, Terms,
    random_seed,
};

const HOUSEHOLDS: u32 = 500;
const ROUNDS: u32 = 6;

/// A made-up reading in kWh, or `None` when the household is offline.
fn reading(household: u32, round: u32) -> Option<Decimal> {
    let watt_hours = 100 + (household * 37 + round * 11) % (400 + 200 * round);
    (!(household + round).is_multiple_of(9 + round)).then(|| Decimal::new(watt_hours.into(), -3))
}

fn identity(name: &str) -> Result<Identity, Box<dyn Error>> {
    Ok(Identity::new(name, random_seed()?)?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut terms = Terms::new(HOUSEHOLDS, ROUNDS, Statistic::Sum("0..2".parse()?), Privacy::PerRound(1.0));
    terms.setup = Setup::Keepers { keepers: 2, quorum: Quorum::Auto };
    let plan = terms.plan()?;
    println!(
        "A report has {} bytes. Expect an error of {:.1} kWh.",
        plan.report_len(),
        plan.accuracy().expected_error
    );

    // The owner signs the cohort, from the others' public identities.
    let (council, utility) = (identity("council")?, identity("utility")?);
    let helpers = [identity("university")?, identity("notary")?];
    let mut parties = Parties::new(utility.public());
    parties.keepers = helpers.iter().map(Identity::public).collect();
    let cohort = council.found(plan, &parties, random_seed()?)?;
    let mut owner = Owner::new(&council, &cohort, Journal::in_memory())?;
    let mut aggregator =
        Aggregator::new(utility.join_as_aggregator(&cohort, &cohort.invitation())?, Journal::in_memory())?;
    let mut keepers = Vec::new();
    for helper in &helpers {
        keepers
            .push(Keeper::new(helper.join_as_keeper(&cohort, &cohort.invitation())?, Journal::in_memory())?);
    }

    // Each household is admitted, makes its own key, and enrols with the aggregator and the keepers.
    let (mut members, mut enrolments) = (Vec::new(), Vec::<Message>::new());
    for number in 1..=HOUSEHOLDS {
        let household = identity(&format!("household {number}"))?;
        let invitation = owner.admit(&[household.public()])?.remove(0);
        members.push(Member::new(household.join_as_member(&cohort, &invitation)?, Journal::in_memory())?);
        enrolments.push(household.enrolment(&cohort, &invitation)?.into());
    }
    for register in aggregator.register().into_iter().chain(keepers.iter_mut().map(Keeper::register)) {
        for outcome in register.enrol(&enrolments)? {
            outcome?;
        }
    }

    for round in cohort.plan().rounds() {
        let (mut tally, mut truth) = (aggregator.tally(round)?, 0.0);
        for member in &mut members {
            if let Some(reading) = reading(member.number(), round) {
                tally.add(&member.report(round, reading)?)?;
                truth += reading.to_f64();
            }
        }
        // The keepers' answers stand in for the missing, and add the noise.
        let request = aggregator.close(&mut tally)?;
        let answers: Result<Vec<_>, _> = keepers.iter_mut().map(|keeper| keeper.answer(&request)).collect();
        let opened = aggregator.open_with(&tally, &answers?)?;
        let sum = &opened.estimates[0];
        let [value, low, high] =
            [sum.value, sum.low, sum.high].map(|kwh| kwh.map_or(f64::NAN, Decimal::to_f64));
        let count = opened.members;
        println!(
            "round {round}: {count} reports, {value:.1} kWh ({low:.1} to {high:.1}), in truth {truth:.1}"
        );
    }
    Ok(())
}
