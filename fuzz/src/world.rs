//! Small cohorts of every set-up and scheme, made from fixed seeds.

use std::sync::{LazyLock, OnceLock};

use hushsum::aggregator::AggregatorKey;
use hushsum::keeper::KeeperKey;
use hushsum::member::MemberKey;
use hushsum::plan::SchemeName;
use hushsum::register::Entry;
use hushsum::setup::Parties;
use hushsum::units::{Clock, Quorum};
use hushsum::{
    Aggregator, Cohort, Dealer, Groups, Identity, Invitation, Journal, Keeper, KeeperTerms, Member, Message,
    Owner, Privacy, Reading, Register, Report, Seed, Setup, Statistic, Terms,
};

pub const MEMBERS: u32 = 3;

#[derive(Clone, Copy)]
pub enum Party {
    Owner,
    Aggregator,
    Keeper,
    /// From the second on.
    OtherKeeper(u32),
    Member(u32),
}

fn name_of(party: Party) -> String {
    match party {
        Party::Owner => "owner".into(),
        Party::Aggregator => "aggregator".into(),
        Party::Keeper => "keeper".into(),
        Party::OtherKeeper(number) => format!("keeper-{number}"),
        Party::Member(number) => format!("meter-{number}"),
    }
}

pub fn seed_of(party: Party) -> Seed {
    Seed::new(blake3::hash(name_of(party).as_bytes()).into())
}

pub fn identity(party: Party) -> Identity {
    Identity::new(&name_of(party), seed_of(party)).unwrap()
}

/// One cohort, with its keys as files.
pub struct World {
    pub cohort: Cohort,
    pub member_keys: Vec<Vec<u8>>,
    pub aggregator_key: Vec<u8>,
    pub keeper_key: Option<Vec<u8>>,
    pub invitations: Vec<Invitation>,
    pub enrolments: Vec<Message>,
    /// The enrolments as the aggregator and each keeper have checked them, which is slow.
    entries: [OnceLock<Vec<Entry>>; 5],
}

/// Dealt with `rlwe`, `ristretto` and `joye-libert`; pairwise; with a keeper; with a panel of two, who add the noise;
/// and with `pads`, for three of four keepers.
pub static WORLDS: [LazyLock<World>; 7] = [
    LazyLock::new(|| dealt(terms(SchemeName::Rlwe, Setup::Dealer))),
    LazyLock::new(|| dealt(terms(SchemeName::Ristretto, Setup::Dealer))),
    LazyLock::new(|| dealt(terms(SchemeName::JoyeLibert, Setup::Dealer))),
    LazyLock::new(|| founded(terms(SchemeName::Rlwe, Setup::Pairwise))),
    LazyLock::new(|| {
        let keeper =
            KeeperTerms { quorum: Quorum::Members(MEMBERS - 1), colluding: Some(0), ..KeeperTerms::new(1) };
        founded(terms(SchemeName::Rlwe, Setup::Keepers(keeper)))
    }),
    LazyLock::new(|| founded(terms(SchemeName::Rlwe, keepers(2)))),
    LazyLock::new(|| founded(terms(SchemeName::Pads, keepers(4)))),
];

pub fn with_keeper() -> &'static World {
    &WORLDS[4]
}

pub fn with_pads() -> &'static World {
    &WORLDS[6]
}

/// With `pads`, exact sums and groups, which are therefore fixed.
pub static WITH_GROUPS: LazyLock<World> = LazyLock::new(|| {
    let mut terms = terms(SchemeName::Pads, keepers(4));
    (terms.privacy, terms.keepers_mut().unwrap().allow_groups) = (Privacy::None, true);
    founded(terms)
});

pub fn groups() -> Groups {
    Groups::new([(1, "north/a"), (2, "north/b")]).unwrap()
}

pub fn keepers(count: u32) -> Setup {
    Setup::Keepers(KeeperTerms { quorum: Quorum::Members(1), ..KeeperTerms::new(count) })
}

pub fn terms(scheme: SchemeName, setup: Setup) -> Terms {
    let mut terms = Terms::new(MEMBERS, 4, Statistic::Sum("0..4".parse().unwrap()), Privacy::PerRound(1.0));
    (terms.scheme, terms.setup, terms.precision, terms.modulus_bits) =
        (Some(scheme), setup, Some(1.into()), 2048);
    let zone = jiff::tz::TimeZone::get("Europe/Vienna").unwrap();
    terms.clock = Some(Clock::new("2024-03-29T23:00:00Z".parse().unwrap(), "1d".parse().unwrap(), zone));
    terms
}

pub fn dealt(terms: Terms) -> World {
    let names = (1..=MEMBERS).map(|number| name_of(Party::Member(number))).collect();
    let dealer = Dealer::with_names(terms.plan().unwrap(), names, Seed::new([1; 32])).unwrap();
    World {
        cohort: dealer.cohort().clone(),
        member_keys: (1..=MEMBERS)
            .map(|number| dealer.member_key(number).unwrap().to_bytes().to_vec())
            .collect(),
        aggregator_key: dealer.aggregator_key().to_bytes().to_vec(),
        keeper_key: None,
        invitations: Vec::new(),
        enrolments: Vec::new(),
        entries: Default::default(),
    }
}

pub fn founded(terms: Terms) -> World {
    let [owner, aggregator, keeper] = [Party::Owner, Party::Aggregator, Party::Keeper].map(identity);
    let members: Vec<_> = (1..=MEMBERS).map(Party::Member).map(identity).collect();
    let publics: Vec<_> = members.iter().map(Identity::public).collect();
    let mut parties = Parties::new(aggregator.public());
    match terms.keepers() {
        Some(keepers) => {
            let others = (2..=keepers.count).map(|number| identity(Party::OtherKeeper(number)).public());
            parties.keepers = [keeper.public()].into_iter().chain(others).collect();
        }
        None => parties.members.clone_from(&publics),
    }
    let plan = terms.plan().unwrap();
    let cohort = owner.found(plan, &parties, Seed::new([2; 32])).unwrap();
    let invitations = match Owner::new(&owner, &cohort, Journal::in_memory()) {
        Ok(mut owner) => owner.admit(&publics).unwrap(),
        Err(_) => vec![cohort.invitation(); members.len()],
    };
    let invited = || members.iter().zip(&invitations);
    let keys = invited().map(|(member, invitation)| member.join_as_member(&cohort, invitation).unwrap());
    let enrolments = invited().filter_map(|(member, invitation)| member.enrolment(&cohort, invitation).ok());
    World {
        member_keys: keys.map(|key| key.to_bytes().to_vec()).collect(),
        enrolments: enrolments.map(Message::from).collect(),
        aggregator_key: aggregator
            .join_as_aggregator(&cohort, &cohort.invitation())
            .unwrap()
            .to_bytes()
            .to_vec(),
        keeper_key: keeper
            .join_as_keeper(&cohort, &cohort.invitation())
            .ok()
            .map(|key| key.to_bytes().to_vec()),
        entries: Default::default(),
        invitations,
        cohort,
    }
}

impl World {
    pub fn member(&self, number: u32, journal: Journal) -> Member {
        let key = MemberKey::from_bytes(&self.member_keys[number as usize - 1]).unwrap();
        Member::new(key, journal).unwrap().with_salt(Seed::new([3; 32]))
    }

    /// Every member's report for round 0.
    pub fn reports(&self) -> Vec<Report> {
        (1..=MEMBERS).map(|number| self.member(number, Journal::in_memory()).report(0, 1).unwrap()).collect()
    }

    pub fn aggregator(&self, journal: Journal) -> Option<Aggregator> {
        crate::accepted(Aggregator::new(AggregatorKey::from_bytes(&self.aggregator_key).unwrap(), journal))
    }

    pub fn keeper(&self, journal: Journal) -> Option<Keeper> {
        crate::accepted(Keeper::new(KeeperKey::from_bytes(self.keeper_key.as_ref()?).unwrap(), journal))
    }

    /// The keepers from the second on, with every member enrolled.
    pub fn other_keepers(&self) -> Vec<Keeper> {
        let other = |number| {
            let key =
                identity(Party::OtherKeeper(number)).join_as_keeper(&self.cohort, &self.cohort.invitation());
            let mut keeper = Keeper::new(key.unwrap(), Journal::in_memory()).unwrap().unpaced();
            self.enrol(keeper.register(), number);
            keeper
        };
        (2..=self.cohort.plan().keepers()).map(other).collect()
    }

    /// The aggregator and the keeper, if there is one, with every member enrolled.
    pub fn enrolled(&self, aggregator: Journal, keeper: Journal) -> (Aggregator, Option<Keeper>) {
        let (mut aggregator, mut keeper) = (self.aggregator(aggregator).unwrap(), self.keeper(keeper));
        let registers = aggregator.register().into_iter().chain(keeper.as_mut().map(Keeper::register));
        registers.zip(0..).for_each(|(register, party)| self.enrol(register, party));
        (aggregator, keeper)
    }

    fn enrol(&self, register: &mut Register, party: u32) {
        let check = |enrolment| register.checker().check(enrolment).unwrap();
        let entries =
            self.entries[party as usize].get_or_init(|| self.enrolments.iter().map(check).collect());
        assert!(register.record(entries).unwrap().iter().all(Result::is_ok));
    }
}

/// Whether a key makes a report for its cohort's first round. One that does must make the same again.
pub fn reports_with(key: MemberKey) -> bool {
    let plan = key.cohort().plan().clone();
    let vector = vec![hushsum::Decimal::ONE; plan.terms().statistic.ranges().len()];
    let reading = || match plan.terms().statistic {
        Statistic::Vector(_) => Reading::from(&*vector),
        _ => Reading::from(1),
    };
    let Some(mut member) = crate::accepted(Member::new(key, Journal::in_memory())) else { return false };
    let Some(report) = crate::accepted(member.report(plan.rounds().start, reading())) else { return false };
    assert_eq!(report.as_bytes().len(), plan.report_len());
    assert_eq!(member.report(report.round(), reading()).unwrap(), report);
    true
}
