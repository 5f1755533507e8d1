//! A cohort of four members with all its parties, for the tests of panels.

use crate::plan::KeeperTerms;
use hushsum_psa::Seed;

use super::answering::Defence;
use crate::aggregator::Aggregator;
use crate::cohort::{Cohort, Invitation};
use crate::disk::Journal;
use crate::identity::Identity;
use crate::keeper::Keeper;
use crate::member::Member;
use crate::plan::{Mechanism, NoiseFrom, Plan, Privacy, SchemeName, Setup, Terms};
use crate::register::{Purpose, RequestBody};
use crate::setup::{Owner, Parties};
use crate::units::Quorum;
use crate::wire::KeeperSet;
use crate::wire::{Answer, Enrolment, MemberSet, Message, Report, Request};
use crate::{Decimal, Statistic};

/// With `pads`, a request names the reports that have this reading.
pub const READING: i64 = 37;

pub fn seed(label: &str) -> Seed {
    Seed::new(blake3::hash(label.as_bytes()).into())
}

/// A member's name is its number.
pub fn identity(name: impl ToString) -> Identity {
    Identity::new(&name.to_string(), seed(&name.to_string())).unwrap()
}

/// The aggregator is party 0.
pub fn party(number: u32) -> Identity {
    identity(format!("party {number}"))
}

/// Exact sums under `rlwe`, with a quorum of three. Two members may collude, so one member's share would be the whole noise.
pub fn exact(threshold: u32, keepers: u32, noise_from: NoiseFrom) -> Terms {
    let mut terms = Terms::new(4, 10, Statistic::Sum("0..100".parse().unwrap()), Privacy::None);
    (terms.precision, terms.scheme) = (Some(Decimal::ONE), Some(SchemeName::Rlwe));
    terms.setup = Setup::Keepers(KeeperTerms {
        quorum: Quorum::Members(3),
        threshold: Some(threshold),
        colluding: Some(2 * threshold - keepers - 1),
        noise_from,
        ..KeeperTerms::new(keepers)
    });
    terms
}

/// The same for a histogram at ε = 1, in which each bucket has a draw of its own.
pub fn noisy(terms: &Terms, buckets: i64) -> Terms {
    let statistic = Statistic::Histogram("0..1000".parse().unwrap(), (1..buckets).map(Into::into).collect());
    Terms { statistic, privacy: Privacy::PerRound(1.0), mechanism: Some(Mechanism::Polya), ..terms.clone() }
}

/// 2 of 3, 3 of 4 and 5 of 7, under each scheme.
pub fn cases(noise_from: NoiseFrom) -> impl Iterator<Item = Terms> {
    [(2, 3), (3, 4), (5, 7)].into_iter().flat_map(move |(threshold, keepers)| {
        [SchemeName::Pads, SchemeName::Rlwe, SchemeName::Ristretto]
            .map(|scheme| Terms { scheme: Some(scheme), ..exact(threshold, keepers, noise_from) })
    })
}

pub fn found(plan: Plan) -> Cohort {
    let mut parties = Parties::new(party(0).public());
    parties.keepers = (1..=plan.keepers()).map(|keeper| party(keeper).public()).collect();
    identity("owner").found(plan, &parties, seed("nonce")).unwrap()
}

/// The invitations of an owner who has forgotten all earlier ones.
pub fn admit(cohort: &Cohort, names: &[&str]) -> Vec<Invitation> {
    let members: Vec<_> = names.iter().map(|name| identity(name).public()).collect();
    Owner::new(&identity("owner"), cohort, Journal::in_memory()).unwrap().admit(&members).unwrap()
}

pub fn payload(message: &[u8]) -> &[u8] {
    &message[hushsum_core::HEADER_LEN..message.len() - hushsum_core::MAC_LEN]
}

pub struct Stage {
    pub cohort: Cohort,
    pub aggregator: Aggregator,
    /// Member m is entry m − 1, here and in `enrolments`.
    pub invitations: Vec<Invitation>,
    pub enrolments: Vec<Enrolment>,
    pub switched_off: Option<Defence>,
}

impl Stage {
    pub fn new(terms: &Terms, switched_off: Option<Defence>) -> Stage {
        Stage::with(terms, switched_off, |_, enrolment| enrolment)
    }

    /// A stage on which member 4 hands in what `change` makes of its enrolment.
    pub fn with(
        terms: &Terms,
        switched_off: Option<Defence>,
        change: impl FnOnce(&Stage, Enrolment) -> Enrolment,
    ) -> Stage {
        let cohort = found(terms.plan().unwrap());
        let invitations = admit(&cohort, &["1", "2", "3", "4"]);
        let enrol = |(member, invitation)| identity(member).enrolment(&cohort, invitation).unwrap();
        let enrolments = (1..=4).zip(&invitations).map(enrol).collect();
        let key = party(0).join_as_aggregator(&cohort, &cohort.invitation()).unwrap();
        let aggregator = Aggregator::new(key, Journal::in_memory()).unwrap();
        let mut stage = Stage { cohort, aggregator, invitations, enrolments, switched_off };
        stage.enrolments[3] = change(&stage, stage.enrolments[3].clone());
        let notices = stage.notices();
        assert!(stage.aggregator.register().unwrap().enrol(&notices).unwrap().iter().all(Result::is_ok));
        stage
    }

    pub fn notices(&self) -> Vec<Message> {
        self.enrolments.iter().cloned().map(Into::into).collect()
    }

    /// A keeper that knows only what this journal says.
    pub fn keeper_from(&self, number: u32, journal: Journal) -> Keeper {
        let key = party(number).join_as_keeper(&self.cohort, &self.cohort.invitation()).unwrap();
        let mut keeper = Keeper::new(key, journal).unwrap();
        keeper.switched_off = self.switched_off;
        keeper
    }

    /// A keeper that has seen every enrolment, and has answered nothing.
    pub fn keeper(&self, number: u32) -> Keeper {
        let mut keeper = self.keeper_from(number, Journal::in_memory()).unpaced();
        keeper.register().enrol(&self.notices()).unwrap();
        keeper
    }

    pub fn report(&self, member: u32, round: u32, reading: i64) -> Report {
        self.member(member).report(round, reading).unwrap()
    }

    /// A member that has reported nothing, and always has the same salt.
    pub fn member(&self, member: u32) -> Member {
        let key = identity(member).join_as_member(&self.cohort, &self.invitations[member as usize - 1]);
        Member::new(key.unwrap(), Journal::in_memory()).unwrap().with_salt(seed("salt"))
    }

    pub fn request(&mut self, round: u32, members: &[u32], panel: &[u32]) -> Request {
        let members: MemberSet = members.iter().copied().collect();
        if !self.cohort.plan().keepers_check() {
            return self.aggregator.request(round, &members, Some(panel)).unwrap();
        }
        let reports: Vec<_> = members.iter().map(|member| self.report(member, round, READING)).collect();
        let body = self.body(Purpose::Open, &reports, panel);
        Request::new(&party(0), &self.cohort, round, &body)
    }

    /// With `pads`, what the aggregator would ask of these reports.
    pub fn body(&mut self, purpose: Purpose, reports: &[Report], panel: &[u32]) -> RequestBody {
        let members = reports.iter().map(Report::member).collect();
        let enrolments = self.aggregator.register().unwrap().state.enrolments(&members).unwrap();
        let nonces = reports.iter().map(|report| report.stamp().unwrap().nonce).collect();
        RequestBody {
            members,
            panel: Some((KeeperSet::of(panel).unwrap(), enrolments)),
            reports: Some((purpose, nonces)),
            sets: None,
        }
    }

    /// The answer of a keeper that has answered nothing else.
    pub fn answer(&self, keeper: u32, request: &Request) -> Answer {
        self.keeper(keeper).answer(request).unwrap()
    }

    /// The noise in a keeper's answer.
    pub fn noise(&self, keeper: u32, request: &Request) -> Vec<i128> {
        let body = request.body().unwrap();
        let (hash, sets) =
            (body.hash(&self.cohort, request.round()), body.sets.map_or(1, |it| it.names.len()));
        self.keeper_from(keeper, Journal::in_memory()).noise(&hash, sets).to_vec()
    }

    /// Every set of this many keepers.
    pub fn sets_of(&self, size: u32) -> Vec<Vec<u32>> {
        let all = (0..1 << self.cohort.plan().keepers()).map(KeeperSet);
        all.filter(|set| set.len() == size).map(|set| set.iter().collect()).collect()
    }
}
