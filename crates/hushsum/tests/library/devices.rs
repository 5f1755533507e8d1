//! A device's key: the same reports as the member's, and never the same rounds.

use hushsum::member::{DeviceError, DeviceKey, Handover, MemberError, MemberKey};
use hushsum::plan::{Mechanism, NoiseFrom, RlweForm, SchemeName, TimeSteps};
use hushsum::statistic::Summary;
use hushsum::{
    Dealer, Decimal, Journal, Member, Privacy, Reading, Record, Report, Seed, Setup, Statistic, Table, Terms,
};
use tempfile::tempdir;

use crate::cast::{
    Cast, exact, found, invitation, keepers, keepers_with_noise_from, member_identity, number, refused, seed,
    sum_of,
};

fn terms(setup: Setup) -> Terms {
    let mut terms = Terms::new(9, 3000, sum_of("-2..5"), Privacy::PerRound(1.0));
    (terms.setup, terms.first_round) = (setup, 10);
    terms.mechanism = Some(Mechanism::Polya);
    terms
}

fn key_of(terms: &Terms) -> MemberKey {
    if terms.setup == Setup::Dealer {
        return Dealer::new(terms.plan().unwrap(), seed("device")).unwrap().member_key(2).unwrap();
    }
    let cohort = found(terms, "device", None);
    member_identity(2).join_as_member(&cohort, &invitation(&cohort, 2)).unwrap()
}

fn handed(terms: &Terms) -> Handover {
    key_of(terms).hand_to_device(Journal::in_memory(), None, terms.rounds).unwrap()
}

#[test]
fn with_rlwe_a_device_gives_the_members_own_bytes() {
    let mut cases = vec![
        terms(Setup::Pairwise),
        terms(keepers(2, 7)),
        terms(keepers_with_noise_from(NoiseFrom::Keepers, 4, 1)),
    ];
    for form in [RlweForm::Fast, RlweForm::Original] {
        for mechanism in [Mechanism::Polya, Mechanism::Geometric, Mechanism::Skellam, Mechanism::Binomial] {
            let mut terms = terms(Setup::Dealer);
            (terms.form, terms.mechanism, terms.rounds) = (form, Some(mechanism), 12);
            cases.push(terms);
        }
    }
    for mut terms in cases {
        terms.scheme = Some(SchemeName::Rlwe);
        let (handover, mut member) =
            (handed(&terms), Member::new(key_of(&terms), Journal::in_memory()).unwrap());
        let (key, mut journal) = (DeviceKey::from_bytes(handover.key()).unwrap(), handover.journal());
        assert_eq!(key.rounds(), 10..10 + terms.rounds);
        let readings = ["1.2345", "-9", "1e300", "0"].map(number).into_iter().cycle();
        for (round, reading) in (10..21).chain([key.rounds().end - 1]).zip(readings) {
            let report = key.report(&mut journal, |_, _| true, round, reading).unwrap();
            assert_eq!(report.as_bytes(), member.report(round, reading).unwrap().as_bytes(), "{terms:?}");
        }
    }
}

/// A cohort, and all the rounds of its member 1 for a device.
fn cast_with_device(terms: &Terms) -> (Cast, Handover) {
    let cast = Cast::new(terms);
    assert!(cast.cohort.plan().keepers_check());
    let key = MemberKey::from_bytes(&cast.key_files[0]).unwrap();
    let handover = key.hand_to_device(Journal::in_memory(), None, terms.rounds).unwrap();
    (cast, handover)
}

/// The sum of a device's report and the other members' readings of 1. Every report must pass its check.
fn checked_sum(cast: &mut Cast, report: &[u8]) -> i128 {
    let report = Report::from_bytes(report).unwrap();
    let (round, count) = (report.round(), cast.members.len() as u32);
    let reports: Vec<_> = (2..=count).map(|member| cast.report(member, round, 1)).chain([report]).collect();
    let opened = cast.open(cast.tally(&reports)).unwrap();
    assert_eq!(opened.members, count);
    opened.sums[0]
}

#[test]
fn with_pads_a_devices_report_passes_its_check_and_has_the_members_own_noise() {
    for mechanism in [Mechanism::Polya, Mechanism::Geometric, Mechanism::Skellam, Mechanism::Binomial] {
        let mut terms = terms(keepers(4, 7));
        (terms.mechanism, terms.rounds) = (Some(mechanism), 4);
        let ((mut cast, handover), mut twin) = (cast_with_device(&terms), Cast::new(&terms));
        let (key, mut journal) = (DeviceKey::from_bytes(handover.key()).unwrap(), handover.journal());
        assert_eq!(key.report_len(), cast.cohort.plan().report_len());
        for (round, reading) in (10..).zip(["1.2345", "-9", "1e300", "0"].map(number)) {
            let report = key.report(&mut journal, |_, _| true, round, reading).unwrap();
            let own = twin.report(1, round, reading);
            assert_eq!(checked_sum(&mut cast, report.as_bytes()), checked_sum(&mut twin, own.as_bytes()));
        }
    }
}

fn table(summary: Summary, measures: &[&str], categories: &[&str], records: Option<u32>) -> Statistic {
    let measures = measures.iter().map(|text| text.parse().unwrap()).collect();
    let categories = categories.iter().map(|text| text.parse().unwrap()).collect();
    Statistic::Table(Table { summary, measures, categories, records })
}

#[test]
fn with_pads_a_device_gives_the_members_own_bytes_for_every_statistic() {
    let (two, tariff) = (&["import=0..5 kWh", "export=-20..-1"], &["tariff=day,night,flat"]);
    let range = "1..5".parse().unwrap();
    let statistics = [
        Statistic::Sum(range),
        Statistic::Mean(range),
        Statistic::Vector(vec![range, "0..9".parse().unwrap()]),
        table(Summary::Sum, two, &[], None),
        table(Summary::Sum, two, tariff, None),
        table(Summary::Sum, two, tariff, Some(3)),
        table(Summary::Variance, two, tariff, None),
        table(Summary::Histogram(vec![number("1"), number("2.5")]), &two[..1], tariff, None),
    ];
    for (statistic, noise_from) in
        statistics.iter().flat_map(|it| [(it, NoiseFrom::Keepers), (it, NoiseFrom::Members)])
    {
        let mut terms = terms(keepers_with_noise_from(noise_from, 4, 7));
        (terms.statistic, terms.rounds) = (statistic.clone(), 4);
        let own = key_of(&terms);
        let (cell, report_len) = (own.cohort().plan().layout().cells() / 2, own.cohort().plan().report_len());
        let handover = own.hand_to_device_in(cell, Journal::in_memory(), None, 4).unwrap();
        let key = DeviceKey::from_bytes(handover.key()).unwrap();
        assert_eq!((key.report_len(), key.measures()), (report_len, statistic.table().measures.len()));

        let mut member = Member::new(own, Journal::in_memory()).unwrap().with_salt(Seed::new([9; 32]));
        for (round, texts) in (10..).zip([&["1.2345", "-7"][..], &["9", "-2"], &["2", "-1e300"], &[]]) {
            let values: Vec<_> = texts.iter().take(key.measures()).map(|text| number(text)).collect();
            let record = [Record::new(cell, values.iter().copied().map(Some).collect())];
            let reading = if values.is_empty() { Reading::Missing } else { Reading::Records(&record) };
            let report = key.report_salted(&[9; 32], round, &values).unwrap();
            assert_eq!(report.as_bytes(), member.report(round, reading).unwrap().as_bytes(), "{terms:?}");
        }
        assert_eq!(key.report_salted(&[9; 32], 10, &[Decimal::ONE; 3]), Err(DeviceError::WrongCount));
    }
}

#[test]
fn a_salt_stands_in_for_the_journal_with_pads_alone() {
    let (mut cast, handover) = cast_with_device(&exact(3, keepers_with_noise_from(NoiseFrom::Keepers, 4, 3)));
    let key = DeviceKey::from_bytes(handover.key()).unwrap();
    let report = |salt, round, value: i64| key.report_salted(&[salt; 32], round, &[value.into()]);
    let nonce = |salt, value| Report::from_bytes(report(salt, 5, value).unwrap().as_bytes()).unwrap().stamp();
    assert!(nonce(1, 7) == nonce(1, 7) && nonce(1, 7) != nonce(2, 7) && nonce(1, 7) != nonce(1, 8));
    for (round, value, sum) in [(5, 7, 9), (4, -2000, -998), (9, 1000, 1002)] {
        assert_eq!(checked_sum(&mut cast, report(1, round, value).unwrap().as_bytes()), sum);
    }
    assert_eq!(report(1, 10, 0), Err(DeviceError::NoSuchRound));

    let handover = handed(&terms(Setup::Dealer));
    let key = DeviceKey::from_bytes(handover.key()).unwrap();
    refused(key.report_salted(&[1; 32], 10, &[Decimal::ONE]), "safe only with a journal");
}

#[test]
fn a_cohort_that_no_device_can_serve_is_refused_with_the_reason() {
    let refusal = |change: fn(&mut Terms)| {
        let mut terms = terms(Setup::Dealer);
        terms.rounds = 2;
        change(&mut terms);
        key_of(&terms).hand_to_device(Journal::in_memory(), None, 2)
    };
    refused(refusal(|terms| terms.scheme = Some(SchemeName::Ristretto)), "has the scheme ristretto");
    refused(refusal(|terms| terms.time_steps = TimeSteps::Listed), "has listed time steps");
    refused(refusal(|terms| terms.statistic = Statistic::Mean("0..5".parse().unwrap())), "only one sum");
    let refusal = |statistic| {
        let mut terms = terms(keepers(4, 7));
        terms.statistic = statistic;
        key_of(&terms).hand_to_device(Journal::in_memory(), None, 2)
    };
    refused(refusal(table(Summary::Sum, &[], &["tariff=day,night"], None)), "has no measure");
    refused(
        refusal(table(Summary::Sum, &["a=0..5"], &["tariff=day,night"], None)),
        "one of the cohort's cells",
    );
    refused(refusal(Statistic::Vector(vec!["0..5".parse().unwrap(); 64])), "at most 8192 bytes");
}

#[test]
fn no_round_belongs_to_two_and_a_successor_counts_the_devices() {
    let (folder, terms) = (tempdir().unwrap(), terms(Setup::Pairwise));
    let (key, journal) = (key_of(&terms), || Journal::at(folder.path().join("journal")));
    let hand = |first, count| key.hand_to_device(journal(), first, count).map(|handover| handover.rounds());
    let mut member = Member::new(key_of(&terms), journal()).unwrap();
    member.report(11, 1).unwrap();

    refused(hand(Some(10), 1), "round 11 has been reported");
    refused(hand(None, 3000), "left with rounds 12 to 3009");
    assert_eq!([hand(None, 5).unwrap(), hand(Some(20), 5).unwrap()], [12..17, 20..25]);
    refused(hand(Some(24), 1), "round 24 has been reported or handed to a device");
    for round in [12, 16, 20, 24] {
        assert!(matches!(member.report(round, 1), Err(MemberError::OnDevice { .. })));
    }
    for round in [10, 17, 25] {
        member.report(round, 1).unwrap();
    }
    // The service's record has the device's reports too.
    member.check_journal([(12, [7; 12])]).unwrap();

    assert_eq!(hand(None, 4).unwrap(), 26..30);
    let successor = |first_round| {
        let mut terms = terms.clone();
        terms.first_round = first_round;
        found(&terms, "successor", Some(*key.cohort().series()))
    };
    refused(member.hand_over(&successor(29)), "covers round 29");
    member.hand_over(&successor(40)).unwrap();
    assert_eq!(hand(None, 10).unwrap(), 30..40);
    refused(hand(None, 1), "a successor has taken over");
}

#[test]
fn a_device_takes_only_its_own_journal_and_only_goes_forwards() {
    [Setup::Dealer, keepers(4, 7)].into_iter().for_each(check_journal);
}

fn check_journal(setup: Setup) {
    let (handover, other) = (handed(&terms(setup)), handed(&terms(Setup::Pairwise)));
    let key = DeviceKey::from_bytes(handover.key()).unwrap();
    for mut journal in [other.journal(), [[0; 32]; 2], [[0xff; 32]; 2]] {
        let refusal = key.report(&mut journal, |_, _| true, 10, Decimal::ONE);
        assert_eq!(refusal, Err(DeviceError::DamagedJournal));
    }
    let mut journal = handover.journal();
    let mut report = |stored, round, value: i64| key.report(&mut journal, |_, _| stored, round, value.into());
    assert_eq!(report(false, 12, 1), Err(DeviceError::NotStored));
    assert_eq!(report(true, 12, 1).unwrap(), report(true, 12, 1).unwrap());
    assert_eq!(report(true, 12, 2), Err(DeviceError::SecondValue));
    assert_eq!(report(true, 11, 1), Err(DeviceError::EarlierRound));
    assert_eq!(report(true, 9, 1), Err(DeviceError::NoSuchRound));
}
