//! Made-up cohorts. Each member has a reading of its own, so a sum shows who was counted, and how often.

use hushsum::aggregator::AggregatorKey;
use hushsum::member::MemberKey;
use hushsum::plan::{NoiseFrom, SchemeName};
use hushsum::setup::Parties;
use hushsum::units::{Clock, Interval, Quorum};
use hushsum::{
    Cohort, Dealer, Identity, Invitation, Journal, Keeper, KeeperTerms, Member, Message, Owner, Privacy,
    Seed, Setup, Statistic, Terms,
};
use hushsum_client::RemoteKeeper;
use jiff::tz::TimeZone;

use crate::rig::{Running, START};

/// Exact sums of this many members, over 2,000 rounds.
pub fn terms(members: u32) -> Terms {
    Terms::new(members, 2000, Statistic::Sum("0..1000000".parse().unwrap()), Privacy::None)
}

/// Has the keepers add the noise. Otherwise [`Kept`] leaves that to the members.
pub fn noise_from_keepers(mut terms: Terms) -> Terms {
    terms.setup = Setup::Keepers(KeeperTerms { noise_from: NoiseFrom::Keepers, ..KeeperTerms::new(2) });
    terms
}

/// The scheme of cohorts with keepers that were made before keepers checked reports, or whose reports are too long.
pub fn rlwe(mut terms: Terms) -> Terms {
    terms.scheme = Some(SchemeName::Rlwe);
    terms
}

pub fn proved(mut terms: Terms) -> Terms {
    (terms.prove, terms.scheme) = (true, Some(SchemeName::Ristretto));
    terms.statistic = Statistic::Sum("0..200".parse().unwrap());
    terms.precision = Some(hushsum::Decimal::ONE);
    terms
}

pub fn hourly(mut terms: Terms) -> Terms {
    terms.clock = Some(Clock::new(START, Interval::Seconds(3600), TimeZone::UTC));
    terms
}

/// 1, 3, 9 and so on, so that no two ways of counting members up to twice give one sum.
pub fn reading(member: u32) -> i64 {
    3i64.pow((member - 1) % 12)
}

pub fn sum_of(members: impl IntoIterator<Item = u32>) -> (f64, u32) {
    members.into_iter().fold((0.0, 0), |(sum, count), member| (sum + reading(member) as f64, count + 1))
}

pub trait Reporting {
    fn member_key(&self, member: u32) -> MemberKey;

    /// The journal is new each time, as if the member had lost its own. The same reading still gives the same report.
    fn reporter(&self, member: u32) -> Member {
        Member::new(self.member_key(member), Journal::in_memory()).unwrap().with_salt(Seed::new([5; 32]))
    }

    fn report_of(&self, member: u32, round: u32, value: i64) -> Message {
        self.reporter(member).report(round, value).unwrap().into()
    }

    /// Revisions 1, 2 and so on, with these values.
    fn corrections(&self, member: u32, round: u32, values: &[i64]) -> Vec<Message> {
        let mut member = self.reporter(member);
        values.iter().map(|&value| member.correct(round, value).unwrap().into()).collect()
    }

    fn report(&self, member: u32, round: u32) -> Message {
        self.report_of(member, round, reading(member))
    }

    /// A report one step out of range.
    fn lie(&self, member: u32, round: u32) -> Message {
        self.reporter(member).lie(round, 1).unwrap().into()
    }

    fn reports(&self, members: impl IntoIterator<Item = u32>, round: u32) -> Vec<Message> {
        members.into_iter().map(|member| self.report(member, round)).collect()
    }

    /// One member's reports for the first rounds.
    fn series(&self, member: u32, rounds: u32, value: impl Fn(u32) -> i64) -> Vec<Message> {
        let mut member = self.reporter(member);
        (0..rounds).map(|round| member.report(round, value(round)).unwrap().into()).collect()
    }
}

pub fn dealt(terms: Terms) -> Dealer {
    Dealer::new(terms.plan().unwrap(), Seed::new([7; 32])).unwrap()
}

impl Reporting for Dealer {
    fn member_key(&self, member: u32) -> MemberKey {
        Dealer::member_key(self, member).unwrap()
    }
}

pub fn identity(name: &str) -> Identity {
    Identity::new(name, Seed::new(blake3::hash(name.as_bytes()).into())).unwrap()
}

/// A cohort with keepers, whose members are called `m1`, `m2` and so on.
pub struct Kept {
    pub cohort: Cohort,
    pub invitations: Vec<Invitation>,
}

const KEEPERS: [&str; 4] = ["north", "south", "east", "west"];

fn member(number: u32) -> Identity {
    identity(&format!("m{number}"))
}

impl Kept {
    /// With two keepers, who both answer.
    pub fn new(terms: Terms, quorum: u32) -> Kept {
        Kept::with(terms.members, terms, 2, quorum)
    }

    pub fn with(admitted: u32, terms: Terms, keepers: u32, quorum: u32) -> Kept {
        Kept::following(None, admitted, terms, keepers, quorum)
    }

    pub fn following(
        earlier: Option<&Kept>,
        admitted: u32,
        mut terms: Terms,
        keepers: u32,
        quorum: u32,
    ) -> Kept {
        let by_members = KeeperTerms { noise_from: NoiseFrom::Members, ..KeeperTerms::new(keepers) };
        let asked = terms.keepers().copied().unwrap_or(by_members);
        terms.setup =
            Setup::Keepers(KeeperTerms { count: keepers, quorum: Quorum::Members(quorum), ..asked });
        let mut parties = Parties::new(identity("aggregator").public());
        let series = earlier.map(|earlier| *earlier.cohort.series());
        parties.keepers = KEEPERS[..keepers as usize].iter().map(|name| identity(name).public()).collect();
        let cohort = identity("owner")
            .found_unchecked(terms.plan().unwrap(), &parties, series, Seed::new([1; 32]))
            .unwrap();
        let members: Vec<_> = (1..=admitted).map(|number| member(number).public()).collect();
        let invitations =
            Owner::new(&identity("owner"), &cohort, Journal::in_memory()).unwrap().admit(&members);
        Kept { cohort, invitations: invitations.unwrap() }
    }

    pub fn owner(&self) -> Owner {
        Owner::new(&identity("owner"), &self.cohort, Journal::in_memory()).unwrap()
    }

    pub fn key(&self) -> AggregatorKey {
        identity("aggregator").join_as_aggregator(&self.cohort, &self.cohort.invitation()).unwrap()
    }

    pub fn enrolments(&self, members: impl IntoIterator<Item = u32>) -> Vec<Message> {
        let enrol = |number| member(number).enrolment(&self.cohort, &self.invitations[number as usize - 1]);
        members.into_iter().map(|number| enrol(number).unwrap().into()).collect()
    }

    /// A member's own enrolment, signed anew after a change to what it seals to the last keeper.
    pub fn wrong_enrolment(&self, number: u32) -> Message {
        let mut bytes = self.enrolments([number])[0].as_bytes().to_vec();
        let (covered, signature) = bytes.split_last_chunk_mut::<64>().unwrap();
        *covered.last_mut().unwrap() ^= 1;
        let seed = Seed::new(blake3::hash(format!("m{number}").as_bytes()).into());
        let key = ed25519_dalek::SigningKey::from_bytes(seed.derive("signing", &[]).expose());
        let digest =
            blake3::hash(&[b"hushsum 1 notice\0", &self.cohort.id().as_bytes()[..], covered].concat());
        *signature = ed25519_dalek::Signer::sign(&key, digest.as_bytes()).to_bytes();
        Message::from_bytes(&bytes).unwrap()
    }

    pub fn departure(&self, number: u32, round: u32) -> Message {
        member(number).departure(&self.cohort, &self.invitations[number as usize - 1], round).unwrap().into()
    }

    pub fn keeper_key(&self, index: usize) -> hushsum::keeper::KeeperKey {
        identity(KEEPERS[index]).join_as_keeper(&self.cohort, &self.cohort.invitation()).unwrap()
    }

    pub fn keeper(&self, index: usize) -> Keeper {
        Keeper::new(self.keeper_key(index), Journal::in_memory()).unwrap()
    }

    pub fn credential(&self, index: usize) -> String {
        hex::encode(self.keeper(index).credential().expose())
    }

    pub fn member_credential(&self, member: u32) -> String {
        hex::encode(self.reporter(member).credential().expose())
    }

    /// Has a keeper answer all that waits, and gives the rounds whose last request was among that.
    pub fn answer(&self, index: usize, service: &Running) -> Vec<u32> {
        let pass = RemoteKeeper::new(self.keeper(index), service.client.clone()).pass().unwrap();
        assert_eq!(pass.refusals, [""; 0]);
        pass.answered
    }

    /// Waits for a round to close, and has both keepers go through its exchanges.
    pub fn open(&self, round: u32, service: &Running) -> (f64, u32) {
        service.wait_until_closed(round);
        [0, 1].repeat(3).into_iter().for_each(|keeper| drop(self.answer(keeper, service)));
        service.sum(round)
    }
}

impl Reporting for Kept {
    fn member_key(&self, number: u32) -> MemberKey {
        member(number).join_as_member(&self.cohort, &self.invitations[number as usize - 1]).unwrap()
    }
}
