//! All the parties of a cohort, in one process.

use std::fmt::{Debug, Display};

use hushsum::aggregator::OpenError;
use hushsum::error::TermsError;
use hushsum::member::MemberKey;
use hushsum::plan::{NoiseFrom, SchemeName};
use hushsum::setup::Parties;
use hushsum::units::Quorum;
use hushsum::wire::{Answer, CohortId, Request};
use hushsum::{
    Aggregator, Cohort, Dealer, Decimal, Identity, Invitation, Journal, Keeper, KeeperTerms, Member, Message,
    Opened, Owner, Plan, Privacy, Reading, Report, Seed, Setup, Statistic, Tally, Terms,
};

pub fn seed(label: &str) -> Seed {
    Seed::new(blake3::hash(label.as_bytes()).into())
}

/// The same name always has the same keys.
pub fn identity(name: &str) -> Identity {
    Identity::new(name, seed(name)).unwrap()
}

pub fn member_identity(number: u32) -> Identity {
    identity(&format!("m{number}"))
}

pub fn number(text: &str) -> Decimal {
    text.parse().unwrap()
}

pub fn sum_of(range: &str) -> Statistic {
    Statistic::Sum(range.parse().unwrap())
}

/// Keepers who leave the noise to the members.
pub fn keepers(count: u32, quorum: u32) -> Setup {
    keepers_with_noise_from(NoiseFrom::Members, count, quorum)
}

pub fn keepers_with_noise_from(noise_from: NoiseFrom, count: u32, quorum: u32) -> Setup {
    Setup::Keepers(KeeperTerms { quorum: Quorum::Members(quorum), noise_from, ..KeeperTerms::new(count) })
}

/// A copy of a tally, with these answers.
pub fn answered(tally: &Tally, answers: &[Answer]) -> Tally {
    let mut tally = tally.clone();
    answers.iter().for_each(|answer| tally.add_answer(answer.clone()));
    tally
}

/// The plan, with leave to bear no colluder if its keepers cannot.
pub fn planned(terms: &Terms) -> Plan {
    match terms.plan() {
        Err(TermsError::NoColluder { .. }) => {
            let mut terms = terms.clone();
            terms.keepers_mut().unwrap().colluding = Some(0);
            planned(&terms)
        }
        plan => plan.unwrap(),
    }
}

/// Terms whose readings are whole numbers.
pub fn terms(members: u32, rounds: u32, statistic: Statistic, privacy: Privacy) -> Terms {
    let mut terms = Terms::new(members, rounds, statistic, privacy);
    terms.precision = Some(Decimal::ONE);
    terms
}

/// Ten rounds of exact sums of whole numbers.
pub fn exact(members: u32, setup: Setup) -> Terms {
    let mut terms = terms(members, 10, sum_of("-1000..1000"), Privacy::None);
    terms.setup = setup;
    terms
}

/// The same terms under `rlwe`, whose rounds have one request.
pub fn unchecked(mut terms: Terms) -> Terms {
    terms.scheme = Some(SchemeName::Rlwe);
    terms
}

/// The parties that the terms call for: `aggregator`, `k1` and up, `m1` and up.
pub fn parties(terms: &Terms) -> Parties {
    let mut parties = Parties::new(identity("aggregator").public());
    match terms.setup {
        Setup::Keepers(keepers) => {
            parties.keepers =
                (1..=keepers.count).map(|keeper| identity(&format!("k{keeper}")).public()).collect();
        }
        _ => parties.members = (1..=terms.members).map(|member| member_identity(member).public()).collect(),
    }
    parties
}

pub fn found(terms: &Terms, nonce: &str, follows: Option<CohortId>) -> Cohort {
    identity("owner").found_unchecked(planned(terms), &parties(terms), follows, seed(nonce)).unwrap()
}

pub fn owner(cohort: &Cohort) -> Owner {
    Owner::new(&identity("owner"), cohort, Journal::in_memory()).unwrap()
}

/// The invitation of member `m{number}`, who is admitted after all those before it.
pub fn invitation(cohort: &Cohort, number: u32) -> Invitation {
    invitations(cohort, number).pop().unwrap()
}

fn invitations(cohort: &Cohort, count: u32) -> Vec<Invitation> {
    if cohort.keepers().is_empty() {
        return vec![cohort.invitation(); count as usize];
    }
    let members: Vec<_> = (1..=count).map(|member| member_identity(member).public()).collect();
    owner(cohort).admit(&members).unwrap()
}

pub fn enrolments(cohort: &Cohort, count: u32) -> Vec<Message> {
    let enrol = |(number, invitation)| member_identity(number).enrolment(cohort, &invitation).unwrap().into();
    (1..).zip(invitations(cohort, count)).map(enrol).collect()
}

pub fn keeper(cohort: &Cohort, number: u32, journal: Journal) -> Keeper {
    let key = identity(&format!("k{number}")).join_as_keeper(cohort, &cohort.invitation()).unwrap();
    Keeper::new(key, journal).unwrap().unpaced()
}

pub fn aggregator(cohort: &Cohort, journal: Journal) -> Aggregator {
    Aggregator::new(identity("aggregator").join_as_aggregator(cohort, &cohort.invitation()).unwrap(), journal)
        .unwrap()
}

pub struct Cast {
    pub cohort: Cohort,
    /// Member m is entry m − 1, here and in `key_files`.
    pub members: Vec<Member>,
    pub key_files: Vec<Vec<u8>>,
    pub aggregator: Aggregator,
    pub keepers: Vec<Keeper>,
}

impl Cast {
    pub fn new(terms: &Terms) -> Cast {
        Cast::with(terms, "nonce", terms.members)
    }

    /// A cohort that only the first `joined` members have joined.
    pub fn with(terms: &Terms, nonce: &str, joined: u32) -> Cast {
        let (aggregator, keys): (_, Vec<MemberKey>) = if terms.setup == Setup::Dealer {
            let dealer = Dealer::new(terms.plan().unwrap(), seed(nonce)).unwrap();
            let keys = (1..=joined).map(|member| dealer.member_key(member).unwrap()).collect();
            (Aggregator::new(dealer.aggregator_key(), Journal::in_memory()).unwrap(), keys)
        } else {
            // Parties get the cohort as a file.
            let cohort = Cohort::from_bytes(&found(terms, nonce, None).to_bytes()).unwrap();
            let join = |(number, invitation)| member_identity(number).join_as_member(&cohort, &invitation);
            let keys = (1..).zip(invitations(&cohort, joined)).map(join).collect::<Result<_, _>>();
            (aggregator(&cohort, Journal::in_memory()), keys.unwrap())
        };
        let cohort = aggregator.cohort().clone();
        let mut cast = Cast {
            key_files: keys.iter().map(|key| key.to_bytes().to_vec()).collect(),
            members: keys
                .into_iter()
                .map(|key| Member::new(key, Journal::in_memory()).unwrap().with_salt(seed("salt")))
                .collect(),
            keepers: (1..=cohort.plan().keepers())
                .map(|k| keeper(&cohort, k, Journal::in_memory()))
                .collect(),
            aggregator,
            cohort,
        };
        if !cast.keepers.is_empty() {
            cast.enrol(&enrolments(&cast.cohort, joined));
        }
        cast
    }

    /// Hands enrolments or departures to the aggregator and to every keeper.
    pub fn enrol(&mut self, notices: &[Message]) {
        for register in self.keepers.iter_mut().map(Keeper::register).chain(self.aggregator.register()) {
            register.enrol(notices).unwrap().into_iter().for_each(|outcome| _ = outcome.unwrap());
        }
    }

    /// A second copy of a member, with a journal of its own.
    pub fn twin(&self, member: u32, journal: Journal) -> Member {
        Member::new(MemberKey::from_bytes(&self.key_files[member as usize - 1]).unwrap(), journal).unwrap()
    }

    pub fn report<'a>(&mut self, member: u32, round: u32, reading: impl Into<Reading<'a>>) -> Report {
        Report::from_bytes(self.members[member as usize - 1].report(round, reading).unwrap().as_bytes())
            .unwrap()
    }

    /// Member m reports 2^(m − 1), so that a sum shows who was counted, and how often.
    pub fn powers(&mut self, round: u32, members: impl IntoIterator<Item = u32>) -> Vec<Report> {
        members.into_iter().map(|member| self.report(member, round, 1 << (member - 1))).collect()
    }

    pub fn tally(&self, reports: &[Report]) -> Tally {
        let mut tally = self.aggregator.tally(reports[0].round()).unwrap();
        reports.iter().for_each(|report| _ = tally.add(report).unwrap());
        tally
    }

    pub fn answers(&mut self, request: &Request) -> Vec<Answer> {
        let panel = request.keepers(&self.cohort).unwrap();
        let asked = self.keepers.iter_mut().filter(|it| panel.contains(&it.number()));
        asked.map(|keeper| keeper.answer(request).unwrap()).collect()
    }

    pub fn open(&mut self, mut tally: Tally) -> Result<Opened, OpenError> {
        if self.keepers.is_empty() {
            return self.aggregator.open(&tally);
        }
        let first: Vec<u32> = (1..=self.cohort.plan().threshold()).collect();
        self.exchange(&mut tally, &first)?;
        self.aggregator.open(&tally)
    }

    /// Takes any checks to the keepers, and gives the round's last request.
    pub fn last_request(&mut self, tally: &mut Tally, present: Option<&[u32]>) -> Request {
        let request = self.aggregator.close(tally, present).unwrap();
        if request.is_last() {
            return request;
        }
        self.answers(&request).into_iter().for_each(|answer| tally.add_answer(answer));
        self.last_request(tally, present)
    }

    /// Takes each of the round's requests to the keepers, and gives how many there were.
    pub fn exchange(&mut self, tally: &mut Tally, present: &[u32]) -> Result<u32, OpenError> {
        let request = self.aggregator.close(tally, Some(present))?;
        self.answers(&request).into_iter().for_each(|answer| tally.add_answer(answer));
        Ok(if request.is_last() { 1 } else { 1 + self.exchange(tally, present)? })
    }

    pub fn sums(&mut self, reports: &[Report]) -> Vec<i128> {
        self.open(self.tally(reports)).unwrap().sums
    }

    /// A round in which member m has reading m − 1 of these.
    pub fn play<'a, R: Into<Reading<'a>>>(
        &mut self,
        round: u32,
        readings: impl IntoIterator<Item = R>,
    ) -> Opened {
        let reports: Vec<_> =
            (1..).zip(readings).map(|(member, reading)| self.report(member, round, reading)).collect();
        self.open(self.tally(&reports)).unwrap()
    }
}

/// Checks that something is refused with this fault, and with a fix.
#[track_caller]
pub fn refused<T: Debug, E: Display>(result: Result<T, E>, fault: &str) -> E {
    let error = match result {
        Ok(accepted) => panic!("expected {fault:?}, got {accepted:?}"),
        Err(error) => error,
    };
    let text = error.to_string();
    let (said, help) = text.split_once("\nhelp: ").unwrap_or((&text, ""));
    assert!(said.contains(fault) && !help.is_empty(), "expected {fault:?} and a fix, got {text:?}");
    error
}
