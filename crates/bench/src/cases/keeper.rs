//! A keeper in a process of its own, with its journal on disk. A different tenth of the members is missing in
//! each round, so a fifth of all seeds changes sides between two rounds.

use std::fs;
use std::path::Path;

use hushsum::setup::Parties;
use hushsum::units::Quorum;
use hushsum::{
    Aggregator, Cohort, Identity, Invitation, Journal, Keeper, KeeperTerms, Member, Message, Owner, Privacy,
    Register, Report, Setup, Tally, random_seed,
};
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::row::Row;
use super::size::Size;
use crate::child::{Cost, Part, inbox, sent};
use crate::crowd::{Audit, reading, terms};
use crate::error::{BenchError, Result, ensure};
use crate::race::median;

const ROUNDS: u32 = 10;
/// Members are admitted and enrolled this many at a time.
pub(super) const BATCH: usize = 5000;

pub fn measure(size: &Size) -> Result<Vec<Row>> {
    let costs = [cost(size.cohort_size)?, cost(size.cohort_size / 10)?];
    let row = |case, unit, figure: fn(&Cost) -> f64| Row {
        case,
        unit,
        figures: costs.each_ref().map(figure),
        baseline_name: "a tenth of the members",
    };
    Ok(vec![
        row("keeper-load", "ms", |cost| cost.steps[0] / 1e6),
        row("keeper-first-round", "ms", |cost| cost.steps[1] / 1e6),
        row("keeper-round", "ms", |cost| median(cost.steps[2..].to_vec()) / 1e6),
        row("keeper-memory", "MiB", |cost| cost.peak_mib),
    ])
}

pub(super) fn identity(name: &str) -> Result<Identity> {
    Ok(Identity::new(name, random_seed()?)?)
}

/// What it costs to load the keeper and answer every round. Every round is then opened.
fn cost(members: u32) -> Result<Cost> {
    let folder = tempfile::tempdir()?;
    let key = folder.path().join("keeper.key");
    let (mut aggregator, mut tallies) = gather(members, &key)?;
    let mut requests = Vec::new();
    for tally in &mut tallies {
        requests.extend(aggregator.close(tally, None)?.as_bytes());
    }
    fs::write(inbox(&key), requests)?;

    let (cost, answers, mut audit) = (Part::Keeper.spawn(&key)?, sent(&key)?, Audit::default());
    ensure(answers.len() == tallies.len() && cost.steps.len() == 1 + tallies.len(), "a round has no answer")?;
    for (tally, answer) in tallies.iter_mut().zip(answers) {
        let Message::Answer(answer) = answer else { return Err(BenchError::Wrong("that is no answer")) };
        tally.add_answer(answer);
        audit.note(&aggregator.open(tally)?, tally);
    }
    audit.verdict(aggregator.cohort().plan()).map(|()| cost)
}

/// Founds a cohort whose keeper has this key file, enrols everyone and counts their reports.
fn gather(members: u32, key: &Path) -> Result<(Aggregator, Vec<Tally>)> {
    let (owner, aggregator, keeper) = (identity("owner")?, identity("aggregator")?, identity("keeper")?);
    let (mut terms, mut parties) =
        (terms(members, ROUNDS, 1, Privacy::None)?, Parties::new(aggregator.public()));
    terms.setup = Setup::Keepers(KeeperTerms {
        quorum: Quorum::Percent(80.into()),
        colluding: Some(0),
        ..KeeperTerms::new(1)
    });
    parties.keepers.push(keeper.public());
    let cohort = owner.found(terms.plan()?, &parties, random_seed()?)?;
    keeper.join_as_keeper(&cohort, &cohort.invitation())?.save(key)?;
    let (mut owner, mut keeper) = (Owner::new(&owner, &cohort, Journal::in_memory())?, Keeper::load(key)?);
    let aggregator = aggregator.join_as_aggregator(&cohort, &cohort.invitation())?;
    let mut aggregator = Aggregator::new(aggregator, Journal::in_memory())?;
    let mut tallies = (0..ROUNDS).map(|round| Ok(aggregator.tally(round)?)).collect::<Result<Vec<_>>>()?;

    let mut absences: Vec<u32> = (0..members).map(|member| member % ROUNDS).collect();
    absences.shuffle(&mut rand::rng());
    for (first, absences) in (0..).step_by(BATCH).zip(absences.chunks(BATCH)) {
        let identities = (first..first + absences.len()).into_par_iter().map(|n| identity(&format!("m{n}")));
        let identities = identities.collect::<Result<Vec<_>>>()?;
        let invitations = owner.admit(&identities.par_iter().map(Identity::public).collect::<Vec<_>>())?;
        let joined = (&identities, &invitations, absences).into_par_iter();
        let joined =
            joined.map(|(identity, invitation, &absence)| join(&cohort, identity, invitation, absence));
        let (enrolments, reports): (Vec<_>, Vec<_>) = joined.collect::<Result<_>>()?;
        for register in aggregator.register().into_iter().chain([keeper.register()]) {
            enrol(register, &enrolments)?;
        }
        for report in reports.iter().flatten() {
            tallies[report.round() as usize].add(report)?;
        }
    }
    Ok((aggregator, tallies))
}

/// A member's enrolment, and its reports for every round but one.
fn join(
    cohort: &Cohort,
    identity: &Identity,
    invitation: &Invitation,
    absence: u32,
) -> Result<(Message, Vec<Report>)> {
    let mut member = Member::new(identity.join_as_member(cohort, invitation)?, Journal::in_memory())?;
    let (number, rounds) = (member.number(), (0..ROUNDS).filter(|&round| round != absence));
    let reports = member.report_all(rounds.map(|round| (round, reading(number, round, 0))))?;
    Ok((identity.enrolment(cohort, invitation)?.into(), reports))
}

pub(super) fn enrol(register: &mut Register, enrolments: &[Message]) -> Result<()> {
    Ok(register.enrol(enrolments)?.into_iter().try_for_each(|outcome| outcome.map(drop))?)
}
