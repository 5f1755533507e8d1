//! All that the aggregator and three of four keepers do for a fleet's rounds, on one core. Each member misses each
//! round with a chance of a tenth. Enrolling happens once, and is not timed.

use hushsum::setup::Parties;
use hushsum::{
    Aggregator, Cohort, Identity, Invitation, Journal, Keeper, KeeperTerms, Member, Message, Opened, Owner,
    Privacy, Report, Setup, Tally, random_seed,
};
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::keeper::{BATCH, enrol, identity};
use super::row::Row;
use super::size::Size;
use crate::crowd::{Audit, reading, terms};
use crate::error::{BenchError, Result};
use crate::prio3::Peer;
use crate::race::{median, timed};

const REPORT_LEN: usize = 56;
const MIB: f64 = (1 << 20) as f64;

struct Fleet {
    aggregator: Aggregator,
    /// The panel. The fourth keeper is never asked.
    keepers: Vec<Keeper>,
}

/// Each round's reports.
type Arrivals = Vec<Vec<[u8; REPORT_LEN]>>;

pub fn measure(size: &Size) -> Result<Vec<Row>> {
    let (mut fleet, arrivals) = Fleet::gather(size)?;
    let (peer, reports) = (Peer::sum(size.prio3_reports)?, arrivals.iter().map(Vec::len).sum::<usize>());
    let (_, shares) = peer.shard()?;
    let (mut ours, mut theirs, mut memory, mut audit) = (Vec::new(), Vec::new(), 0, Audit::default());
    rayon::ThreadPoolBuilder::new().num_threads(1).build()?.install(|| -> Result<()> {
        for (round, mut arrived) in (0..).zip(arrivals) {
            arrived.shuffle(&mut rand::rng());
            let (time, (opened, tally)) = timed(1, || fleet.round(round, &arrived))?;
            audit.note(&opened, &tally);
            ours.push(time);
            theirs.push(peer.time_verify(&shares)?);
            memory =
                fleet.keepers.iter_mut().map(|it| it.register().lookahead_bytes()).fold(memory, usize::max);
        }
        Ok(())
    })?;
    audit.verdict(fleet.aggregator.cohort().plan())?;

    let baseline_name = "Prio3Sum on both servers";
    let (each, slowest) =
        (ours.iter().sum::<f64>() / reports as f64, ours.iter().copied().fold(0.0, f64::max));
    Ok(vec![
        Row { case: "aggregate-keepers", unit: "ns/report", figures: [each, median(theirs)], baseline_name },
        Row {
            case: "aggregate-keepers-slowest",
            unit: "ms",
            figures: [slowest / 1e6, median(ours) / 1e6],
            baseline_name: "the median round",
        },
        Row {
            case: "aggregate-keepers-ahead",
            unit: "MiB",
            figures: [memory as f64 / MIB, 512.0],
            baseline_name: "one party's limit",
        },
    ])
}

impl Fleet {
    fn round(&mut self, round: u32, arrived: &[[u8; REPORT_LEN]]) -> Result<(Opened, Tally)> {
        let mut tally = self.aggregator.tally(round)?;
        for bytes in arrived {
            tally.add(&Report::from_bytes(bytes)?)?;
        }
        let request = self.aggregator.close(&mut tally, Some(&[1, 2, 3]))?;
        for keeper in &mut self.keepers {
            tally.add_answer(keeper.answer(&request)?);
        }
        Ok((self.aggregator.open(&tally)?, tally))
    }

    /// Founds the cohort, enrols everyone and collects their reports.
    fn gather(size: &Size) -> Result<(Fleet, Arrivals)> {
        let (owner, aggregator) = (identity("owner")?, identity("aggregator")?);
        let keepers = (1..=4).map(|n| identity(&format!("k{n}"))).collect::<Result<Vec<_>>>()?;
        let mut terms = terms(size.cohort_size, size.fleet_rounds, 1, Privacy::PerRound(1.0))?;
        terms.setup = Setup::Keepers(KeeperTerms::new(4));
        let mut parties = Parties::new(aggregator.public());
        parties.keepers = keepers.iter().map(Identity::public).collect();
        let cohort = owner.found(terms.plan()?, &parties, random_seed()?)?;

        let keeper = |identity: &Identity| {
            let key = identity.join_as_keeper(&cohort, &cohort.invitation())?;
            Ok(Keeper::new(key, Journal::in_memory())?.unpaced())
        };
        let aggregator = aggregator.join_as_aggregator(&cohort, &cohort.invitation())?;
        let mut fleet = Fleet {
            aggregator: Aggregator::new(aggregator, Journal::in_memory())?,
            keepers: keepers[..3].iter().map(keeper).collect::<Result<_>>()?,
        };
        let mut owner = Owner::new(&owner, &cohort, Journal::in_memory())?;
        let mut arrivals: Arrivals = vec![Vec::new(); size.fleet_rounds as usize];
        for batch in (0..size.cohort_size).collect::<Vec<_>>().chunks(BATCH) {
            let identities =
                batch.par_iter().map(|n| identity(&format!("m{n}"))).collect::<Result<Vec<_>>>()?;
            let invitations =
                owner.admit(&identities.par_iter().map(Identity::public).collect::<Vec<_>>())?;
            let joined = (&identities, &invitations).into_par_iter();
            let (enrolments, reports): (Vec<_>, Vec<_>) = joined
                .map(|(identity, invitation)| join(&cohort, identity, invitation))
                .collect::<Result<_>>()?;
            let keepers = fleet.keepers.iter_mut().map(Keeper::register);
            fleet
                .aggregator
                .register()
                .into_iter()
                .chain(keepers)
                .try_for_each(|it| enrol(it, &enrolments))?;
            for report in reports.iter().flatten() {
                let bytes =
                    report.as_bytes().try_into().map_err(|_| BenchError::Wrong("a report's length"))?;
                arrivals[report.round() as usize].push(bytes);
            }
        }
        Ok((fleet, arrivals))
    }
}

/// A member's enrolment, and its reports for the rounds that it does not miss.
fn join(cohort: &Cohort, identity: &Identity, invitation: &Invitation) -> Result<(Message, Vec<Report>)> {
    let mut member = Member::new(identity.join_as_member(cohort, invitation)?, Journal::in_memory())?;
    let (number, rounds) = (member.number(), cohort.plan().rounds().filter(|_| rand::random_ratio(9, 10)));
    let reports = member.report_all(rounds.map(|round| (round, reading(number, round, 0))))?;
    Ok((identity.enrolment(cohort, invitation)?.into(), reports))
}
