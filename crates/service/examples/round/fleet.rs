//! Makes up a fleet: its parties' keys and journals, and every round's reports.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use hushsum::register::NoticeChecker;
use hushsum::setup::Parties;
use hushsum::{
    Aggregator, Decimal, Identity, Invitation, Journal, Keeper, KeeperTerms, Member, Owner, Privacy, Setup,
    Statistic, Terms, random_seed,
};
use rayon::prelude::*;

use crate::Result;

pub const KEEPERS: u32 = 4;
const BATCH: usize = 16_384;

/// The aggregator is party 0.
pub fn key_path(folder: &Path, party: u32) -> PathBuf {
    folder.join(format!("{party}.key"))
}

pub fn reports_path(folder: &Path, round: u32) -> PathBuf {
    folder.join(format!("{round}.reports"))
}

pub enum Conduct {
    Missing,
    Lies,
    Reports(i64),
}

/// A tenth of the members are missing, others in each round, and one in a thousand lies.
pub fn conduct(member: u32, round: u32) -> Conduct {
    let hash = blake3::hash([member, round].map(u32::to_le_bytes).as_flattened());
    let [a, b, c, d, ..] = *hash.as_bytes();
    match u16::from_le_bytes([a, b]) {
        _ if member % 1000 == 7 => Conduct::Lies,
        dice if dice % 10 == 0 => Conduct::Missing,
        _ => Conduct::Reports((u16::from_le_bytes([c, d]) % 4096).into()),
    }
}

/// Enrolments go straight into each party's journal, without being sealed or sent. They happen once in a cohort's life.
pub fn make(folder: &Path, members: u32, rounds: u32) -> Result<()> {
    let party = |name: &str| -> Result<Identity> { Ok(Identity::new(name, random_seed()?)?) };
    let (owner, aggregator) = (party("owner")?, party("aggregator")?);
    let keepers: Vec<_> = (1..=KEEPERS).map(|number| party(&number.to_string())).collect::<Result<_>>()?;
    let mut terms = Terms::new(members, rounds, Statistic::Sum("0..4095".parse()?), Privacy::PerRound(1.0));
    (terms.precision, terms.setup) = (Some(Decimal::ONE), Setup::Keepers(KeeperTerms::new(KEEPERS)));
    let mut parties = Parties::new(aggregator.public());
    parties.keepers = keepers.iter().map(Identity::public).collect();
    let cohort = owner.found(terms.plan()?, &parties, random_seed()?)?;

    aggregator.join_as_aggregator(&cohort, &cohort.invitation())?.save(key_path(folder, 0))?;
    for (number, keeper) in (1..).zip(&keepers) {
        keeper.join_as_keeper(&cohort, &cohort.invitation())?.save(key_path(folder, number))?;
        // As after it has fetched every enrolment.
        fs::write(key_path(folder, number).with_added_extension("cursor"), format!("2 {members}\n"))?;
    }
    let mut aggregator = Aggregator::load(key_path(folder, 0))?;
    let mut keepers: Vec<_> =
        (1..=KEEPERS).map(|number| Ok(Keeper::load(key_path(folder, number))?)).collect::<Result<_>>()?;
    let mut registers: Vec<_> =
        aggregator.register().into_iter().chain(keepers.iter_mut().map(Keeper::register)).collect();
    let checkers: Vec<_> = registers.iter().map(|register| register.checker().clone()).collect();

    let enrol_and_report = |(identity, invitation): (&Identity, &Invitation)| -> Result<_> {
        let mut member = Member::new(identity.join_as_member(&cohort, invitation)?, Journal::in_memory())?;
        let report = |round| match conduct(member.number(), round) {
            Conduct::Missing => Ok(None),
            Conduct::Lies => Ok(Some(member.lie(round, 1)?)),
            Conduct::Reports(reading) => Ok(Some(member.report(round, reading)?)),
        };
        let reports: Vec<_> = (0..rounds).map(report).collect::<Result<_>>()?;
        Ok((NoticeChecker::check_unsent(&checkers, identity, invitation)?, reports))
    };
    let mut owner = Owner::new(&owner, &cohort, Journal::in_memory())?;
    let create = |round| Ok(BufWriter::new(File::create(reports_path(folder, round))?));
    let mut files: Vec<_> = (0..rounds).map(create).collect::<Result<_>>()?;
    for batch in Vec::from_iter(1..=members).chunks(BATCH) {
        let identities: Vec<_> =
            batch.par_iter().map(|number| party(&format!("m{number}"))).collect::<Result<_>>()?;
        let invitations = owner.admit(&identities.par_iter().map(Identity::public).collect::<Vec<_>>())?;
        let made: Vec<_> =
            identities.par_iter().zip(&invitations).map(enrol_and_report).collect::<Result<_>>()?;
        for (party, register) in registers.iter_mut().enumerate() {
            let entries: Vec<_> = made.iter().map(|(entries, _)| entries[party].clone()).collect();
            register.record(&entries)?.into_iter().try_for_each(|outcome| outcome.map(drop))?;
        }
        for (round, file) in files.iter_mut().enumerate() {
            let mut reports = made.iter().filter_map(|(_, reports)| reports[round].as_ref());
            reports.try_for_each(|report| file.write_all(report.as_bytes()))?;
        }
    }
    Ok(files.iter_mut().try_for_each(Write::flush)?)
}
