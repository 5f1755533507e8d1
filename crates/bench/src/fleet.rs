//! A cohort with an aggregator and three of its four keepers, whose sums are known.

use std::path::Path;

use hushsum::register::NoticeChecker;
use hushsum::setup::Parties;
use hushsum::wire::Request;
use hushsum::{
    Aggregator, Groups, Identity, Invitation, Journal, Keeper, KeeperTerms, Member, Opened, Owner, Plan,
    Report, Setup, Tally, Terms, random_seed,
};
use rand::seq::SliceRandom;
use rayon::prelude::*;

use crate::crowd::reading;
use crate::error::{BenchError, Result};

/// Members are admitted and enrolled this many at a time.
const BATCH: u32 = 5000;
/// Reports are parsed and counted this many at a time.
const UPLOAD: usize = 6;
const PANEL: [u32; 3] = [1, 2, 3];

pub struct Fleet {
    aggregator: Aggregator,
    /// The panel. The fourth keeper is never asked.
    pub keepers: Vec<Keeper>,
    owner: Owner,
    /// If set, rounds are opened by these.
    pub groups: Option<Groups>,
}

/// One round's reports, end to end, in the order of their arrival.
pub type Arrivals = Vec<u8>;

fn identity(name: &str) -> Result<Identity> {
    Ok(Identity::new(name, random_seed()?)?)
}

impl Fleet {
    /// Founds the cohort. With a `key_file`, the first keeper has its key there, and its journal on disk.
    pub fn new(mut terms: Terms, key_file: Option<&Path>) -> Result<Fleet> {
        let (owner, aggregator) = (identity("owner")?, identity("aggregator")?);
        let keepers = (1..=4).map(|n| identity(&format!("k{n}"))).collect::<Result<Vec<_>>>()?;
        terms.setup = Setup::Keepers(KeeperTerms::new(4));
        let mut parties = Parties::new(aggregator.public());
        parties.keepers = keepers.iter().map(Identity::public).collect();
        let cohort = owner.found(terms.plan()?, &parties, random_seed()?)?;

        let keeper = |identity: &Identity| -> Result<Keeper> {
            let key = identity.join_as_keeper(&cohort, &cohort.invitation())?;
            Ok(match key_file.filter(|_| key.number() == 1) {
                Some(path) => key.save(path).and_then(|()| Keeper::load(path))?,
                None => Keeper::new(key, Journal::in_memory())?,
            })
        };
        let aggregator = aggregator.join_as_aggregator(&cohort, &cohort.invitation())?;
        Ok(Fleet {
            aggregator: Aggregator::new(aggregator, Journal::in_memory())?,
            keepers: keepers[..PANEL.len()]
                .iter()
                .map(|it| keeper(it).map(Keeper::unpaced))
                .collect::<Result<_>>()?,
            owner: Owner::new(&owner, &cohort, Journal::in_memory())?,
            groups: None,
        })
    }

    pub fn plan(&self) -> &Plan {
        self.aggregator.cohort().plan()
    }

    /// Admits and enrols this many more members, on all cores, and gives what `then` makes of each. Their seeds do not
    /// leave the process, so they are not sealed.
    pub fn enrol<T: Send>(
        &mut self,
        count: u32,
        then: impl Fn(Member) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let (cohort, first) =
            (self.aggregator.cohort().clone(), self.keepers[0].register().enrolled() as u32);
        let identities = (first..first + count).into_par_iter().map(|n| identity(&format!("m{n}")));
        let identities = identities.collect::<Result<Vec<_>>>()?;
        let invitations =
            self.owner.admit(&identities.par_iter().map(Identity::public).collect::<Vec<_>>())?;
        let keepers = self.keepers.iter_mut().map(Keeper::register);
        let mut registers: Vec<_> = self.aggregator.register().into_iter().chain(keepers).collect();
        let checkers: Vec<_> = registers.iter().map(|register| register.checker().clone()).collect();
        let join = |(identity, invitation): (&Identity, &Invitation)| {
            let member = Member::new(identity.join_as_member(&cohort, invitation)?, Journal::in_memory())?;
            Ok((NoticeChecker::check_unsent(&checkers, identity, invitation)?, then(member)?))
        };
        let (entries, made): (Vec<_>, Vec<T>) =
            identities.par_iter().zip(&invitations).map(join).collect::<Result<_>>()?;
        for (party, register) in registers.iter_mut().enumerate() {
            let own: Vec<_> = entries.iter().map(|each| each[party].clone()).collect();
            register.record(&own)?.into_iter().try_for_each(|outcome| outcome.map(drop))?;
        }
        Ok(made)
    }

    /// Enrols everyone, and gives each round's reports. Each member misses each round with a chance of a tenth.
    pub fn gather(&mut self, lies: impl Fn(u32) -> bool + Sync) -> Result<Vec<Arrivals>> {
        let (members, rounds) = (self.plan().terms().members, self.plan().rounds());
        let mut all = vec![Vec::new(); rounds.len()];
        let reports = |mut member: Member| {
            let (number, rounds) = (member.number(), rounds.clone().filter(|_| rand::random_ratio(9, 10)));
            if lies(number) {
                return rounds.map(|round| Ok(member.lie(round, 1)?)).collect();
            }
            Ok(member.report_all(rounds.map(|round| (round, reading(number, round, 0))))?)
        };
        for first in (0..members).step_by(BATCH as usize) {
            for report in self.enrol(BATCH.min(members - first), reports)?.iter().flatten() {
                all[report.round() as usize].extend_from_slice(report.as_bytes());
            }
        }
        let shuffled = |joined: Arrivals| {
            let mut reports: Vec<_> = joined.chunks(self.plan().report_len()).collect();
            reports.shuffle(&mut rand::rng());
            reports.concat()
        };
        Ok(all.into_iter().map(shuffled).collect())
    }

    /// All the servers' work for a round, from the reports' bytes to the sum, by the calls that the service makes. `sent` sees each request.
    pub fn round(
        &mut self,
        round: u32,
        arrived: &[u8],
        mut sent: impl FnMut(&Request),
    ) -> Result<(Opened, Tally)> {
        let mut tally = self.aggregator.tally(round)?;
        self.groups.iter().try_for_each(|groups| tally.set_groups(groups))?;
        let (len, mut reports) = (self.plan().report_len(), Vec::new());
        for upload in arrived.chunks(UPLOAD * len) {
            reports.clear();
            upload.chunks(len).try_for_each(|bytes| Report::from_bytes(bytes).map(|it| reports.push(it)))?;
            tally.add_all_checked(&reports).into_iter().try_for_each(|outcome| outcome.map(drop))?;
        }
        loop {
            let request = self.aggregator.ask(&mut tally, Some(&PANEL))?;
            sent(&request);
            for keeper in &mut self.keepers {
                tally.add_answer(keeper.answer(&request)?);
            }
            if request.is_last() {
                return Ok((self.aggregator.open(&tally)?, tally));
            }
        }
    }
}

/// Does the work on one core, whatever threads the library would use.
pub fn on_one_core<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    rayon::ThreadPoolBuilder::new().num_threads(1).build().map_err(BenchError::from)?.install(work)
}
