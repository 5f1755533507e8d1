//! The cohorts of a series, for tests in which each keeper goes its own way.

use std::ops::Range;

use hushsum::keeper::KeeperKey;
use hushsum::plan::{NoiseFrom, SchemeName};
use hushsum::wire::Request;
use hushsum::{Aggregator, Cohort, Journal, Keeper, Member, Message, Report, Tally, Terms};

use crate::cast::{
    aggregator, enrolments, exact, identity, invitation, keepers_with_noise_from, member_identity, parties,
    planned, seed,
};

/// Exact sums of one or two members, opened by three of four keepers.
pub fn terms(scheme: SchemeName, rounds: Range<u32>) -> Terms {
    let mut terms = exact(2, keepers_with_noise_from(NoiseFrom::Keepers, 4, 1));
    (terms.scheme, terms.first_round, terms.rounds) = (Some(scheme), rounds.start, rounds.len() as u32);
    terms
}

/// One cohort. Its keepers go by the numbers in their names, which are the same in every cohort.
pub struct Link {
    pub cohort: Cohort,
    pub keepers: [u32; 4],
    notices: Vec<Message>,
}

impl Link {
    pub fn new(name: &str, terms: &Terms, keepers: [u32; 4], first: Option<&Link>) -> Link {
        let mut parties = parties(terms);
        parties.keepers = keepers.iter().map(|keeper| identity(&format!("k{keeper}")).public()).collect();
        let series = first.map(|first| *first.cohort.series());
        let cohort = identity("owner").found_unchecked(planned(terms), &parties, series, seed(name)).unwrap();
        Link { notices: enrolments(&cohort, 2), cohort, keepers }
    }

    pub fn key(&self, keeper: u32) -> KeeperKey {
        identity(&format!("k{keeper}")).join_as_keeper(&self.cohort, &self.cohort.invitation()).unwrap()
    }

    pub fn enrolled(&self, keeper: Keeper) -> Keeper {
        let mut keeper = keeper.unpaced();
        assert!(keeper.register().enrol(&self.notices).unwrap().iter().all(Result::is_ok));
        keeper
    }

    pub fn keeper(&self, keeper: u32, journal: Journal) -> Keeper {
        self.enrolled(Keeper::new(self.key(keeper), journal).unwrap())
    }

    pub fn aggregator(&self, journal: Journal) -> Aggregator {
        let mut aggregator = aggregator(&self.cohort, journal);
        assert!(aggregator.register().unwrap().enrol(&self.notices).unwrap().iter().all(Result::is_ok));
        aggregator
    }

    /// A member that remembers nothing.
    pub fn member(&self, number: u32) -> Member {
        let key = member_identity(number).join_as_member(&self.cohort, &invitation(&self.cohort, number));
        Member::new(key.unwrap(), Journal::in_memory()).unwrap()
    }

    /// The last request for these reports and this panel, from an aggregator that remembers nothing. Checks touch no
    /// journal, so copies of the keepers answer them.
    pub fn close(&self, reports: &[Report], panel: [u32; 3]) -> (Aggregator, Tally, Request) {
        let mut aggregator = self.aggregator(Journal::in_memory());
        let mut tally = aggregator.tally(reports[0].round()).unwrap();
        reports.iter().for_each(|report| _ = tally.add(report).unwrap());
        let numbers = panel.map(|keeper| self.key(keeper).number());
        loop {
            let request = aggregator.close(&mut tally, Some(&numbers)).unwrap();
            if request.is_last() {
                return (aggregator, tally, request);
            }
            for keeper in panel {
                tally.add_answer(self.keeper(keeper, Journal::in_memory()).answer(&request).unwrap());
            }
        }
    }

    /// A last request for a round, whose panel has this keeper.
    pub fn request(&self, round: u32, keeper: u32) -> Request {
        let [a, b, c, _] = self.keepers;
        let panel = if [a, b, c].contains(&keeper) { [a, b, c] } else { [a, b, keeper] };
        self.close(&[self.member(1).report(round, 7).unwrap()], panel).2
    }
}
