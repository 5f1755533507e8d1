//! Files that releases wrote, from made-up seeds. Every later release must open them, and must give the
//! same bytes from the same keys: a retry after an upgrade may not differ from the first try.
//!
//! With `HUSHSUM_NEW_VECTORS` set, files that do not exist yet are written. None is ever replaced.

use std::fs;
use std::path::{Path, PathBuf};

use hushsum::aggregator::AggregatorKey;
use hushsum::identity::PublicIdentity;
use hushsum::keeper::KeeperKey;
use hushsum::member::MemberKey;
use hushsum::plan::{Mechanism, NoiseFrom, SchemeName, TimeSteps};
use hushsum::statistic::Summary;
use hushsum::units::Clock;
use hushsum::{
    Aggregator, Cohort, Dealer, Identity, Intake, Journal, Keeper, Member, Message, Owner, Privacy, Report,
    Setup, Statistic, Tally, Terms,
};
use jiff::tz::TimeZone;
use tempfile::{TempDir, tempdir};

use crate::cast::{
    aggregator, answered, enrolments, found, identity, invitation, keeper, keepers, keepers_with_noise_from,
    member_identity, number, refused, seed, sum_of,
};
use crate::tables::{record, table};

fn path_of(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/vectors").join(name)
}

pub fn stored(name: &str) -> Vec<u8> {
    fs::read(path_of(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

/// A file that a later release may make differently, as with better noise, but must still read.
fn kept(name: &str, make: impl FnOnce() -> Vec<u8>) -> Vec<u8> {
    if std::env::var_os("HUSHSUM_NEW_VECTORS").is_some() && !path_of(name).exists() {
        fs::create_dir_all(path_of(name).parent().unwrap()).unwrap();
        fs::write(path_of(name), make()).unwrap();
    }
    stored(name)
}

/// A file that every release must make in the same way.
#[track_caller]
pub fn pinned(name: &str, bytes: &[u8]) -> Vec<u8> {
    assert!(kept(name, || bytes.to_vec()) == bytes, "{name} has changed");
    bytes.to_vec()
}

pub fn cohort(name: &str, make: impl FnOnce() -> Cohort) -> Cohort {
    Cohort::from_bytes(&kept(&format!("{name}/cohort.toml"), || make().to_bytes())).unwrap()
}

/// A key holds its cohort as text, whose layout may change. All else in it may not.
fn pinned_key(name: &str, made: &[u8], rewrite: impl FnOnce(&[u8]) -> Vec<u8>) -> Vec<u8> {
    let bytes = kept(name, || made.to_vec());
    assert!(rewrite(&bytes) == made, "{name} has changed");
    bytes
}

fn member_key(name: &str, made: MemberKey) -> Vec<u8> {
    pinned_key(name, &made.to_bytes(), |bytes| MemberKey::from_bytes(bytes).unwrap().to_bytes().to_vec())
}

fn aggregator_key(name: &str, made: AggregatorKey) -> AggregatorKey {
    let rewrite = |bytes: &[u8]| AggregatorKey::from_bytes(bytes).unwrap().to_bytes().to_vec();
    AggregatorKey::from_bytes(&pinned_key(name, &made.to_bytes(), rewrite)).unwrap()
}

fn member(key: &[u8], journal: Journal) -> Member {
    Member::new(MemberKey::from_bytes(key).unwrap(), journal).unwrap()
}

/// Round 1 of a cohort, in which its members have the readings 1.5, 2.25 and so on.
fn tally(name: &str, keys: &[Vec<u8>], aggregator: &Aggregator) -> (Vec<Report>, Tally) {
    let report = |(key, reading): (&Vec<u8>, _)| member(key, Journal::in_memory()).report(1, number(reading));
    let reports: Vec<_> = keys.iter().zip(["1.5", "2.25", "4"]).map(report).map(Result::unwrap).collect();
    pinned(
        &format!("{name}/reports"),
        &reports.iter().flat_map(Report::as_bytes).copied().collect::<Vec<_>>(),
    );
    let mut tally = aggregator.tally(1).unwrap();
    reports.iter().for_each(|report| _ = tally.add(report).unwrap());
    (reports, tally)
}

fn pin_sums(name: &str, sums: Vec<i128>) {
    pinned(&format!("{name}/sums.txt"), format!("{sums:?}\n").as_bytes());
}

/// A folder in which journals are written, to be pinned.
struct Journals(TempDir);

impl Journals {
    fn at(&self, name: &str) -> Journal {
        Journal::at(self.0.path().join(name.replace('/', "-")))
    }

    fn pin(&self, name: &str) {
        pinned(name, &fs::read(self.at(name).path().unwrap()).unwrap());
    }
}

/// A dealer's files. Only the keys that it wrote bind later releases, and not how it drew them.
fn dealt(name: &str, terms: &Terms, names: &[&str]) -> (Vec<Vec<u8>>, Aggregator) {
    let names = || names.iter().map(|&name| name.into()).collect();
    let dealer =
        std::cell::LazyCell::new(|| Dealer::with_names(terms.plan().unwrap(), names(), seed(name)).unwrap());
    let key = |n| kept(&format!("{name}/{n}.key"), || dealer.member_key(n).unwrap().to_bytes().to_vec());
    let secret = kept(&format!("{name}/aggregator.key"), || dealer.aggregator_key().to_bytes().to_vec());
    let aggregator =
        Aggregator::new(AggregatorKey::from_bytes(&secret).unwrap(), Journal::in_memory()).unwrap();
    assert_eq!(cohort(name, || dealer.cohort().clone()).id(), aggregator.cohort().id());
    ((1..=terms.members).map(key).collect(), aggregator)
}

#[test]
fn a_dealers_cohort_with_its_gateway_and_a_journal() {
    let mut terms = Terms::new(3, 96, sum_of("0..5"), Privacy::PerRound(1.0));
    let (start, zone) = ("2024-03-31T00:00:00Z".parse().unwrap(), TimeZone::UTC);
    (terms.label, terms.clock) =
        ("Made-up kWh".into(), Some(Clock::new(start, "15m".parse().unwrap(), zone)));
    let (keys, mut aggregator) = dealt("dealer", &terms, &["ada", "bo", "cy"]);
    let (reports, tally) = tally("dealer", &keys, &aggregator);
    pin_sums("dealer", aggregator.open(&tally).unwrap().sums);

    let intake =
        Intake::from_bytes(&kept("dealer/intake.key", || aggregator.intake().to_bytes().to_vec())).unwrap();
    let gateway = kept("dealer/gateway.key", || {
        intake.only(&[1, 3].into_iter().collect()).unwrap().to_bytes().to_vec()
    });
    let (mut part, mut whole) =
        (Intake::from_bytes(&gateway).unwrap().tally(1).unwrap(), intake.tally(1).unwrap());
    [0, 2].into_iter().for_each(|at| _ = part.add(&reports[at]).unwrap());
    pinned("dealer/partial", part.to_partial().unwrap().as_bytes());
    whole.add_partial(&part.to_partial().unwrap()).unwrap();
    whole.add(&reports[1]).unwrap();
    pin_sums("dealer", aggregator.open(&whole).unwrap().sums);

    let journals = Journals(tempdir().unwrap());
    member(&keys[0], journals.at("dealer/1.journal"))
        .report_all([(1, number("1.5")), (95, number("0"))])
        .unwrap();
    journals.pin("dealer/1.journal");
    refused(member(&keys[0], journals.at("dealer/1.journal")).report(95, 1), "another value");
}

#[test]
fn joye_libert_with_listed_time_steps() {
    let mut terms = Terms::new(2, 2, Statistic::Variance("1..5".parse().unwrap()), Privacy::None);
    (terms.scheme, terms.modulus_bits, terms.time_steps) =
        (Some(SchemeName::JoyeLibert), 2048, TimeSteps::Listed);
    let (keys, mut aggregator) = dealt("listed", &terms, &["ada", "bo"]);
    let (_, tally) = tally("listed", &keys, &aggregator);
    assert_eq!(aggregator.open(&tally).unwrap().sums, [500 + 1250, 2, 500 * 500 + 1250 * 1250]);
}

/// Enough coordinates and rounds to use every part of a member's stream of random bytes.
#[test]
fn the_noise_of_every_mechanism() {
    for &mechanism in Mechanism::ALL {
        let ranges = (0..200).map(|at| ["0..1", "-5..5"][at / 199].parse().unwrap()).collect();
        let mut terms = Terms::new(2, 200, Statistic::Vector(ranges), Privacy::PerRound(5.0));
        terms.mechanism = Some(mechanism);
        let deal = || Dealer::new(terms.plan().unwrap(), seed("noise")).unwrap().member_key(1).unwrap();
        let key = kept(&format!("noise/{mechanism}.key"), || deal().to_bytes().to_vec());
        let (mut member, mut hasher) = (member(&key, Journal::in_memory()), blake3::Hasher::new());
        (0..200).for_each(|round| {
            _ = hasher.update(member.report(round, hushsum::Reading::Missing).unwrap().as_bytes())
        });
        pinned(&format!("noise/{mechanism}.txt"), format!("{}\n", hasher.finalize()).as_bytes());
    }
}

/// Lanes of several widths, and enough rounds to use every part of the stream of noise.
#[test]
fn the_fast_form() {
    let ranges = (0..200).map(|at| ["0..1", "-5..5", "0..40"][at / 99].parse().unwrap()).collect();
    let mut terms = Terms::new(2, 200, Statistic::Vector(ranges), Privacy::PerRound(5.0));
    (terms.form, terms.mechanism) = (hushsum::plan::RlweForm::Fast, Some(Mechanism::Skellam));
    let deal = || Dealer::new(terms.plan().unwrap(), seed("fast")).unwrap().member_key(1).unwrap();
    let key = kept("fast/1.key", || deal().to_bytes().to_vec());
    let (mut member, mut hasher) = (member(&key, Journal::in_memory()), blake3::Hasher::new());
    for round in 0..200 {
        hasher.update(member.report(round, hushsum::Reading::Missing).unwrap().as_bytes());
    }
    pinned("fast/reports.txt", format!("{}\n", hasher.finalize()).as_bytes());
}

#[test]
fn an_identity_and_its_public_file() {
    let identity = Identity::from_bytes(&pinned("m1.identity", &member_identity(1).to_bytes())).unwrap();
    let public = PublicIdentity::from_bytes(&kept("m1.public", || identity.public().to_bytes())).unwrap();
    assert_eq!(public, identity.public());
    pinned("m1.fingerprint", public.fingerprint().as_bytes());
}

#[test]
fn a_pairwise_cohort_and_its_successor() {
    let histogram = Statistic::Histogram("0..5".parse().unwrap(), vec![number("2")]);
    let mut terms = Terms::new(3, 10, histogram, Privacy::Total(4.0));
    (terms.setup, terms.scheme) = (Setup::Pairwise, Some(SchemeName::Ristretto));
    let first = cohort("pairwise", || found(&terms, "pairwise", None));
    let invitation =
        String::from_utf8(pinned("pairwise/invitation", first.invitation().to_string().as_bytes()));
    let invitation = invitation.unwrap().parse().unwrap();
    let key = |n| {
        member_key(
            &format!("pairwise/m{n}.key"),
            member_identity(n).join_as_member(&first, &invitation).unwrap(),
        )
    };
    let made = identity("aggregator").join_as_aggregator(&first, &invitation).unwrap();
    let mut aggregator =
        Aggregator::new(aggregator_key("pairwise/aggregator.key", made), Journal::in_memory()).unwrap();
    let (_, tally) = tally("pairwise", &[1, 2, 3].map(key), &aggregator);
    pin_sums("pairwise", aggregator.open(&tally).unwrap().sums);

    // This ring is too large to pair everyone, so a key shows who stands where.
    (terms.members, terms.first_round) = (110, 5);
    let second = cohort("successor", || found(&terms, "successor", Some(*first.id())));
    assert_eq!(second.series(), first.id());
    member_key("successor/m1.key", member_identity(1).join_as_member(&second, &second.invitation()).unwrap());
    let journals = Journals(tempdir().unwrap());
    member(&key(1), journals.at("pairwise/m1.journal")).hand_over(&second).unwrap();
    journals.pin("pairwise/m1.journal");
    refused(member(&key(1), journals.at("pairwise/m1.journal")).report(5, 1), "the cohort that follows");
}

#[cfg(unix)]
#[test]
fn an_identitys_journal() {
    let (cohort, journals) =
        (Cohort::from_bytes(&stored("pairwise/cohort.toml")).unwrap(), Journals(tempdir().unwrap()));
    // Only the key's path is recorded. Nothing is written there.
    let enter = |key: &str| {
        let mut memberships =
            hushsum::setup::Memberships::new(&member_identity(1), journals.at("m1.identity.journal"));
        memberships.enter(&cohort, hushsum::cohort::Role::Member, Path::new(key), None)
    };
    enter("/m1.key").unwrap();
    journals.pin("m1.identity.journal");
    refused(enter("/other.key"), "with its key at /m1.key");
}

#[test]
fn a_cohort_with_a_keeper_and_every_partys_journal() {
    let mut terms = Terms::new(4, 10, Statistic::Mean("0..5".parse().unwrap()), Privacy::PerRound(2.0));
    terms.setup = keepers(1, 3);
    let (cohort, journals) =
        (cohort("keepers", || found(&terms, "keepers", None)), Journals(tempdir().unwrap()));
    let owner = || Owner::new(&identity("owner"), &cohort, journals.at("keepers/owner.journal")).unwrap();
    let invitations = owner().admit(&[1, 2, 3].map(|n| member_identity(n).public())).unwrap();
    let line =
        String::from_utf8(pinned("keepers/m1.invitation", invitations[0].to_string().as_bytes())).unwrap();
    assert_eq!(line.parse().as_ref(), Ok(&invitations[0]));

    let (mut keys, mut notices) = (Vec::new(), Vec::<Message>::new());
    for (n, invitation) in (1..).zip(&invitations) {
        let key = member_identity(n).join_as_member(&cohort, invitation).unwrap();
        keys.push(member_key(&format!("keepers/m{n}.key"), key));
        notices.push(member_identity(n).enrolment(&cohort, invitation).unwrap().into());
    }
    notices.push(member_identity(1).departure(&cohort, &invitations[0], 7).unwrap().into());
    journals.pin("keepers/owner.journal");
    notices.push(owner().dismiss("m2", 8).unwrap().into());
    pinned("keepers/owner.dismissed.journal", &fs::read(owner().journal().path().unwrap()).unwrap());
    pinned("keepers/notices", &notices.iter().flat_map(Message::as_bytes).copied().collect::<Vec<_>>());

    let aggregator = || {
        let made = identity("aggregator").join_as_aggregator(&cohort, &cohort.invitation()).unwrap();
        Aggregator::new(
            aggregator_key("keepers/aggregator.key", made),
            journals.at("keepers/aggregator.journal"),
        )
        .unwrap()
    };
    let made = identity("k1").join_as_keeper(&cohort, &cohort.invitation()).unwrap().to_bytes();
    let key = pinned_key("keepers/k1.key", &made, |bytes| {
        KeeperKey::from_bytes(bytes).unwrap().to_bytes().to_vec()
    });
    let keeper =
        || Keeper::new(KeeperKey::from_bytes(&key).unwrap(), journals.at("keepers/k1.journal")).unwrap();
    aggregator().register().unwrap().enrol(&notices).unwrap();
    keeper().register().enrol(&notices).unwrap();

    let (_, mut tally) = tally("keepers", &keys, &aggregator());
    let request = aggregator().close(&mut tally, None).unwrap();
    let answer = keeper().answer(&request).unwrap();
    pinned("keepers/request", request.as_bytes());
    pinned("keepers/answer", answer.as_bytes());
    pinned("keepers/k1.credential", keeper().credential().expose());
    pin_sums("keepers", aggregator().open(&answered(&tally, &[answer])).unwrap().sums);
    ["aggregator", "k1"].into_iter().for_each(|party| journals.pin(&format!("keepers/{party}.journal")));
}

#[test]
fn three_of_four_keepers_who_add_the_noise() {
    let mut terms = Terms::new(4, 10, Statistic::Mean("0..5".parse().unwrap()), Privacy::PerRound(2.0));
    terms.setup = keepers_with_noise_from(NoiseFrom::Keepers, 4, 1);
    let (cohort, journals) =
        (cohort("panels", || found(&terms, "panels", None)), Journals(tempdir().unwrap()));
    let keys = [1, 2].map(|n| {
        let key = member_identity(n).join_as_member(&cohort, &invitation(&cohort, n)).unwrap();
        member_key(&format!("panels/m{n}.key"), key)
    });
    let notices = enrolments(&cohort, 2);
    pinned("panels/enrolments", &notices.iter().flat_map(Message::as_bytes).copied().collect::<Vec<_>>());

    let mut aggregator = aggregator(&cohort, journals.at("panels/aggregator.journal"));
    aggregator.register().unwrap().enrol(&notices).unwrap();
    let (_, mut tally) = tally("panels", &keys, &aggregator);
    let request = aggregator.close(&mut tally, Some(&[1, 2, 4])).unwrap();
    pinned("panels/request", request.as_bytes());
    let answers = [1, 2, 4].map(|k| {
        let mut keeper = keeper(&cohort, k, journals.at(&format!("panels/k{k}.journal")));
        keeper.register().enrol(&notices).unwrap();
        let answer = keeper.answer(&request).unwrap();
        pinned(&format!("panels/k{k}.answer"), answer.as_bytes());
        answer
    });
    pin_sums("panels", aggregator.open(&answered(&tally, &answers)).unwrap().sums);
    ["aggregator", "k2"].into_iter().for_each(|party| journals.pin(&format!("panels/{party}.journal")));

    // Keeper 3 lacks member 2's enrolment, and so turns round 7 away.
    let mut behind = keeper(&cohort, 3, Journal::in_memory());
    behind.register().enrol(&notices[..1]).unwrap();
    refused(
        behind.answer(&aggregator.request(7, &tally.members(), Some(&[1, 2, 3])).unwrap()),
        "not enrolled",
    );
    pinned("panels/k3.acceptance", behind.acceptance().as_bytes());
}

#[test]
fn proofs_with_a_dealer_and_with_keepers() {
    let mut terms = Terms::new(3, 96, sum_of("0..5"), Privacy::PerRound(1.0));
    (terms.prove, terms.scheme) = (true, Some(SchemeName::Ristretto));
    let (keys, mut dealers) = dealt("proofs", &terms, &["ada", "bo", "cy"]);
    let (_, counted) = tally("proofs", &keys, &dealers);
    pin_sums("proofs", dealers.open(&counted).unwrap().sums);

    terms.setup = keepers_with_noise_from(NoiseFrom::Keepers, 2, 1);
    terms.statistic = Statistic::Variance("0..5".parse().unwrap());
    let cohort = cohort("proofs/keepers", || found(&terms, "proofs", None));
    let (notices, mut aggregator) = (enrolments(&cohort, 1), aggregator(&cohort, Journal::in_memory()));
    pinned("proofs/keepers/enrolment", notices[0].as_bytes());
    aggregator.register().unwrap().enrol(&notices).unwrap();
    let key = member_identity(1).join_as_member(&cohort, &invitation(&cohort, 1)).unwrap();
    tally("proofs/keepers", &[key.to_bytes().to_vec()], &aggregator);
}

#[test]
fn checked_reports_with_a_correction_and_a_liar() {
    let mut terms = Terms::new(3, 96, Statistic::Variance("0..5".parse().unwrap()), Privacy::PerRound(1.0));
    terms.setup = keepers_with_noise_from(NoiseFrom::Keepers, 4, 1);
    let (cohort, journals) = (cohort("pads", || found(&terms, "pads", None)), Journals(tempdir().unwrap()));
    let mut aggregator = aggregator(&cohort, journals.at("pads/aggregator.journal"));
    let mut keepers = [1, 2, 3].map(|number| keeper(&cohort, number, Journal::in_memory()));
    for register in keepers.iter_mut().map(Keeper::register).chain(aggregator.register()) {
        register.enrol(&enrolments(&cohort, 3)).unwrap();
    }
    let [mut first, mut second, mut third] = [1, 2, 3].map(|m| {
        let key = member_identity(m).join_as_member(&cohort, &invitation(&cohort, m)).unwrap();
        Member::new(key, journals.at(&format!("pads/{m}.journal"))).unwrap().with_salt(seed("salt"))
    });
    let reports = [
        first.report(1, number("15")),
        first.correct(1, number("1.5")),
        second.report(1, 4),
        third.lie(1, 1),
    ];
    let (mut tally, mut exchanged) = (aggregator.tally(1).unwrap(), Vec::new());
    for report in reports.map(Result::unwrap) {
        exchanged.extend(report.as_bytes());
        tally.add(&report).unwrap();
    }
    pinned("pads/reports", &std::mem::take(&mut exchanged));
    pinned("pads/partial", tally.to_partial().unwrap().as_bytes());
    for _ in 0..3 {
        let request = aggregator.close(&mut tally, Some(&[1, 2, 3])).unwrap();
        exchanged.extend(request.as_bytes());
        for answer in keepers.iter_mut().map(|keeper| keeper.answer(&request).unwrap()) {
            exchanged.extend(answer.as_bytes());
            tally.add_answer(answer);
        }
    }
    pinned("pads/exchanges", &exchanged);
    pin_sums("pads", aggregator.open(&tally).unwrap().sums);
    ["pads/1.journal", "pads/aggregator.journal"].into_iter().for_each(|name| journals.pin(name));
}

#[test]
fn checked_reports_of_tables() {
    for (name, summary, records) in [
        ("cells", Summary::Sum, None),
        ("means", Summary::Mean, None),
        ("records", Summary::Variance, Some(3)),
    ] {
        let statistic = table(summary, &["a=1..4 kWh", "b=-9..9"], &["c=x,y"], records);
        let mut terms = crate::cast::terms(3, 96, statistic, Privacy::PerRound(1.0));
        terms.setup = keepers_with_noise_from(NoiseFrom::Keepers, 4, 1);
        let name = format!("tables/{name}");
        let cohort = cohort(&name, || found(&terms, &name, None));
        let key = member_identity(1).join_as_member(&cohort, &invitation(&cohort, 1)).unwrap();
        let mut member = Member::new(key, Journal::in_memory()).unwrap().with_salt(seed("salt"));
        pinned(&format!("{name}/reports"), member.report(1, &record(1, &[7, -2])).unwrap().as_bytes());
    }
}
