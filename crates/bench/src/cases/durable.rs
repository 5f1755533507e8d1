//! A member whose journal is on disk, beside the append and sync that no such member can leave out.

use std::fs::File;
use std::io::Write;

use hushsum::{Member, Privacy};

use super::size::Size;
use crate::crowd::{Crowd, count, reading, terms};
use crate::error::{Result, ensure};
use crate::race::{race, waited};

/// As long as a journal's record of a report.
const RECORD: [u8; 37] = [1; 37];

/// The two take turns at every report, since a disk's speed moves quickly.
pub fn report(size: &Size) -> Result<[f64; 2]> {
    let rounds = size.single_rounds;
    let mut crowd = Crowd::new(&terms(size.members, rounds, 1, Privacy::PerRound(1.0))?)?;
    let (folder, mut tallies) = (tempfile::tempdir()?, crowd.tallies(rounds)?);
    let (key, mut bare) = (folder.path().join("1.key"), File::create(folder.path().join("bare"))?);
    crowd.key(1)?.save(&key)?;
    let mut member = Member::load(&key)?;

    let ours = |round: u32| {
        let (time, report) = waited(1000, || Ok(member.report(round, reading(1, round, 0))?))?;
        tallies[round as usize].add(&report)?;
        Ok(time)
    };
    let baseline = |_| Ok(waited(1000, || Ok(bare.write_all(&RECORD).and_then(|()| bare.sync_data())?))?.0);
    let figures = race(rounds, ours, baseline)?;

    let is_journalled = Member::load(&key)?.report(rounds - 1, reading(1, rounds - 1, 0) ^ 1).is_err();
    ensure(is_journalled, "the journal lacks a round")?;
    (2..=size.members).try_for_each(|member| count(&mut tallies, &crowd.reports(member, rounds)?))?;
    crowd.check(&tallies).map(|()| figures)
}
