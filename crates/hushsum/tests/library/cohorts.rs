//! Terms that are refused when a cohort is made, and cohorts that are refused by those who would join.

use hushsum::identity::PublicIdentity;
use hushsum::member::MemberKey;
use hushsum::plan::{NoiseFrom, SchemeName, TimeSteps};
use hushsum::units::{Clock, Quorum};
use hushsum::{
    Cohort, Dealer, Decimal, Identity, Journal, KeeperTerms, Member, Privacy, Setup, Statistic, Terms,
};
use jiff::tz::{Offset, TimeZone};
use toml::{Table, Value};

use crate::cast::{
    Cast, exact, found, identity, invitation, keepers, keepers_with_noise_from, member_identity, number,
    parties, refused, seed, sum_of, terms,
};
use crate::spec::{base64, forge, hash, load, table_of};

fn histogram(edges: &[&str]) -> Statistic {
    Statistic::Histogram("0..10".parse().unwrap(), edges.iter().map(|edge| number(edge)).collect())
}

fn clock(every: &str, zone: TimeZone) -> Option<Clock> {
    Some(Clock::new("2024-01-01T00:00:00Z".parse().unwrap(), every.parse().unwrap(), zone))
}

type Case<T> = (fn(&mut T), &'static str);

#[test]
fn impossible_terms_are_refused_with_the_fix() {
    let cases: &[Case<Terms>] = &[
        (|t| t.members = 1, "cannot have 1 member"),
        (|t| t.members = u32::MAX, "cannot have 4294967295 member"),
        (|t| t.rounds = 0, "cannot have 0 rounds"),
        (|t| t.first_round = u32::MAX - 5, "cannot have 10 rounds"),
        (|t| t.privacy = Privacy::PerRound(0.0), "epsilon must be"),
        (|t| t.privacy = Privacy::PerRound(-1.0), "epsilon must be"),
        (|t| t.privacy = Privacy::PerRound(f64::NAN), "epsilon must be"),
        (|t| t.privacy = Privacy::Total(f64::INFINITY), "epsilon must be"),
        (|t| t.delta = 0.0, "δ is 0"),
        (|t| t.delta = 1.0, "δ is 1"),
        (|t| t.delta = f64::NAN, "δ is NaN"),
        (|t| t.honest = Decimal::ZERO, "honest fraction cannot be 0"),
        (|t| t.honest = number("1.01"), "honest fraction cannot be 1.01"),
        (|t| t.precision = Some(Decimal::ZERO), "precision cannot be 0"),
        (|t| t.precision = Some(number("-1")), "precision cannot be -1"),
        (|t| t.precision = Some(number("100")), "less than one step"),
        (|t| t.statistic = sum_of("0..1e15"), "would wrap"),
        (|t| t.statistic = sum_of("1e15..1000000000000001"), "would wrap"),
        (|t| t.statistic = sum_of("0..1e300"), "could wrap"),
        (|t| t.statistic = Statistic::Variance("0..1e8".parse().unwrap()), "would wrap"),
        (|t| (t.statistic, t.privacy) = (sum_of("0..1e9"), Privacy::PerRound(1e-6)), "would wrap"),
        (|t| (t.statistic, t.scheme) = (sum_of("0..1e12"), Some(SchemeName::Ristretto)), "can search only"),
        (|t| (t.scheme, t.modulus_bits) = (Some(SchemeName::JoyeLibert), 1024), "1024"),
        (|t| t.statistic = Statistic::Vector(Vec::new()), "cannot have 0 values"),
        (|t| t.statistic = histogram(&[]), "cannot have 1 values or buckets"),
        (|t| t.statistic = histogram(&["0"]), "0 cannot be a bucket's edge"),
        (|t| t.statistic = histogram(&["10"]), "10 cannot be a bucket's edge"),
        (|t| t.statistic = histogram(&["5", "5"]), "5 cannot be a bucket's edge"),
        (|t| t.statistic = histogram(&["2.5"]), "2.5 cannot be a bucket's edge"),
        (|t| t.label = "two\nlines".into(), "not one line"),
        (|t| t.label = "reversed \u{202e}text".into(), "not one line"),
        (|t| t.clock = clock("100000mo", TimeZone::UTC), "after the year 9999"),
        (|t| t.clock = clock("1d", TimeZone::fixed(Offset::constant(1))), "time zone has no name"),
        (|t| t.setup = keepers(0, 8), "cannot have 0 keepers"),
        (|t| t.setup = keepers(2, 11), "cannot have a quorum of 11"),
        (
            |t| {
                t.setup =
                    Setup::Keepers(KeeperTerms { quorum: Quorum::Percent(101.into()), ..KeeperTerms::new(2) })
            },
            "quorum of 101%",
        ),
        (|t| (t.setup, t.honest) = (keepers(2, 1), Decimal::ONE), "cannot have a quorum of 1"),
        (|t| t.setup = keepers(2, 5), "up to 5 members may collude, and they could fill a quorum of 5"),
        (|t| (t.setup, t.scheme) = (Setup::Pairwise, Some(SchemeName::JoyeLibert)), "needs a dealer"),
        (|t| (t.setup, t.time_steps) = (keepers(1, 8), TimeSteps::Listed), "need a dealer"),
    ];
    let sound = terms(10, 10, sum_of("0..10"), Privacy::PerRound(1.0));
    for (spoil, fault) in cases {
        let mut terms = sound.clone();
        spoil(&mut terms);
        refused(terms.plan(), fault);
    }
    for target in [0.0, -1.0, f64::NAN] {
        refused(sound.epsilon_for_error(target), "error to aim for");
    }
}

#[test]
fn unsound_rosters_are_refused_when_the_cohort_is_made() {
    let deal = |names: &[&str]| {
        let names = names.iter().map(|&name| name.into()).collect();
        Dealer::with_names(exact(2, Setup::Dealer).plan().unwrap(), names, seed("dealer"))
    };
    refused(deal(&["a", "a"]), "two members are called \"a\"");
    refused(deal(&["a"]), "1 members are named, and the terms have 2");
    for name in ["", " a", "a\u{1b}[2J", "a\u{202e}b", "a\u{2028}b", &"a".repeat(121)] {
        refused(deal(&["b", name]), "cannot be a name");
    }
    refused(Dealer::new(exact(2, Setup::Pairwise).plan().unwrap(), seed("dealer")), "pairwise set-up");

    let make =
        |terms: &Terms, parties| identity("owner").found(terms.plan().unwrap(), &parties, seed("nonce"));
    let (pairwise, kept) = (exact(3, Setup::Pairwise), exact(3, keepers(2, 2)));
    refused(make(&exact(3, Setup::Dealer), parties(&pairwise)), "dealer set-up");
    refused(make(&kept, parties(&pairwise)), "0 keepers are named");
    let (mut twins, mut both_roles) = (parties(&pairwise), parties(&kept));
    twins.members[2] = Identity::new("twin", seed("m1")).unwrap().public();
    refused(make(&pairwise, twins), "m1 and twin have the same public key");
    both_roles.keepers[1] = identity("aggregator").public();
    refused(make(&kept, both_roles), "aggregator and aggregator have the same public key");
}

#[test]
fn a_cohort_reads_back_with_all_its_terms() {
    let mut terms = Terms::new(5, 96, histogram(&["0.25", "3"]), Privacy::PerRound(0.7));
    (terms.label, terms.first_round, terms.delta) =
        ("kWh in \"hushsum public identity\" '''\\".into(), 7, 1e-9);
    (terms.clock, terms.setup) = (
        clock("1d", TimeZone::get("Europe/Vienna").unwrap()),
        keepers_with_noise_from(NoiseFrom::Keepers, 2, 4),
    );
    let cohort = found(&terms, "nonce", None);
    let with_crlf =
        format!("\u{feff}{}", String::from_utf8(cohort.to_bytes()).unwrap().replace('\n', "\r\n"));
    let read = Cohort::from_bytes(with_crlf.as_bytes()).unwrap();
    assert_eq!((read.id(), read.plan().terms()), (cohort.id(), cohort.plan().terms()));
    assert_eq!((read.keepers(), read.plan().guarantee()), (cohort.keepers(), cohort.plan().guarantee()));
    assert_eq!(read.plan().time_of(91), "2024-03-31T23:00:00Z".parse().ok());
}

#[test]
fn a_name_cannot_pass_one_kind_of_file_off_as_another() {
    let public = identity("hushsum cohort").public();
    assert_eq!(PublicIdentity::from_bytes(&public.to_bytes()), Ok(public));
}

fn noisy(setup: Setup) -> Terms {
    let mut terms = terms(4, 10, sum_of("0..10"), Privacy::PerRound(1.0));
    terms.setup = setup;
    terms
}

/// Every copy of `value` with one string or number changed.
fn edits(value: &Value) -> Vec<Value> {
    let with = |key: &dyn Fn(&mut Value) -> &mut Value, edit| {
        let mut copy = value.clone();
        *key(&mut copy) = edit;
        copy
    };
    match value {
        Value::Integer(number) => vec![(number + 1).into()],
        Value::Float(number) => vec![number.next_up().into()],
        Value::String(text) => vec![
            format!("{}{}", if text.starts_with('1') { 2 } else { 1 }, text.get(1..).unwrap_or("")).into(),
        ],
        Value::Array(items) => (0..items.len())
            .flat_map(|at| {
                edits(&items[at]).into_iter().map(move |edit| with(&move |copy| &mut copy[at], edit))
            })
            .collect(),
        _ => (value.as_table().unwrap().iter())
            .flat_map(|(name, item)| {
                edits(item).into_iter().map(move |edit| with(&move |copy| &mut copy[name], edit))
            })
            .collect(),
    }
}

#[test]
fn any_edit_to_a_cohort_or_its_roster_is_refused() {
    for setup in [Setup::Dealer, Setup::Pairwise, keepers(1, 3)] {
        let table = table_of(&Cast::with(&noisy(setup), "nonce", 0).cohort);
        let edits = edits(&table.clone().into());
        assert!(edits.len() > 20 && load(table).is_ok());
        edits.into_iter().for_each(|edited| _ = refused(load(edited.try_into().unwrap()), ""));
    }
}

#[test]
fn a_member_refuses_a_cohort_that_its_owner_did_not_sign_or_its_invitation_does_not_name() {
    let cohort = found(&noisy(Setup::Pairwise), "nonce", None);
    let mut table = table_of(&cohort);
    table["roster"]["keys"][1] =
        table_of(&found(&exact(5, Setup::Pairwise), "x", None))["roster"]["keys"][4].clone();
    refused(load(table.clone()), "do not match its fingerprint");
    refused(forge(table.clone(), "aggregator"), "does not carry its owner's signature");
    let swapped = forge(table.clone(), "owner").unwrap();
    refused(
        member_identity(1).join_as_member(&swapped, &cohort.invitation()),
        "not the one that the invitation names",
    );
    refused(identity("aggregator").join_as_aggregator(&swapped, &cohort.invitation()), "not the one that");
    table.remove("signature");
    refused(forge(table, "owner"), "does not carry its owner's signature");
}

#[test]
fn each_party_can_join_only_in_its_own_role() {
    let (ring, kept) =
        (found(&noisy(Setup::Pairwise), "nonce", None), found(&noisy(keepers(1, 3)), "nonce", None));
    refused(member_identity(9).join_as_member(&ring, &ring.invitation()), "m9 is not a member");
    refused(identity("k1").join_as_aggregator(&kept, &kept.invitation()), "k1 is not the aggregator");
    refused(identity("aggregator").join_as_keeper(&kept, &kept.invitation()), "aggregator is not a keeper");
    refused(member_identity(1).join_as_member(&kept, &kept.invitation()), "admits nobody");
    refused(
        member_identity(1).join_as_member(&kept, &invitation(&kept, 2)),
        "admits m2, and not this identity",
    );
    refused(member_identity(1).enrolment(&kept, &invitation(&kept, 2)), "admits m2");

    let other = found(&noisy(keepers(1, 3)), "other", None);
    let moved = invitation(&other, 1).to_string().replace(&other.id().to_string(), &kept.id().to_string());
    refused(member_identity(1).join_as_member(&kept, &moved.parse().unwrap()), "did not sign this admission");
}

#[test]
fn a_keeper_refuses_a_cohort_that_seals_its_seeds_to_somebody_else() {
    let mut table = table_of(&found(&noisy(keepers(1, 3)), "nonce", None));
    table["setup"]["keepers"][0]["sealing"] = table["setup"]["owner"]["sealing"].clone();
    let cohort = forge(table, "owner").unwrap();
    refused(identity("k1").join_as_keeper(&cohort, &cohort.invitation()), "k1 is not a keeper");
}

#[test]
fn a_cohort_without_keepers_is_refused_if_it_has_any_of_their_terms() {
    let sound = table_of(&found(&noisy(Setup::Pairwise), "nonce", None));
    for (section, entry, value) in [
        ("setup", "threshold", Value::from(2)),
        ("setup", "colluding_keepers", 0.into()),
        ("setup", "noise_from", "keepers".into()),
        ("schedule", "due", "1d".into()),
    ] {
        let mut table = sound.clone();
        table[section].as_table_mut().unwrap().insert(entry.into(), value);
        refused(forge(table, "owner"), "setup");
    }
}

#[test]
fn low_order_and_repeated_keys_are_refused_even_when_the_owner_signs_them() {
    let sound = table_of(&found(&noisy(Setup::Pairwise), "nonce", None));
    let with_key = |key: Value| {
        let mut table = sound.clone();
        table["roster"]["keys"][2] = key;
        forge(table, "owner")
    };
    // Besides the usual encodings: p and p + 1, which are 0 and 1, and each with the unused bit set.
    let past_prime = [0xed, 0xee].map(|low| std::array::from_fn(|at| [low, 0xff, 0x7f][at.div_ceil(30)]));
    for mut key in
        curve25519_dalek::constants::X25519_LOW_ORDER_POINTS.iter().map(|point| point.0).chain(past_prime)
    {
        refused(with_key(base64(&key).into()), "the public key of m3 is of low order");
        key[31] |= 0x80;
        refused(with_key(base64(&key).into()), "the public key of m3 is of low order");
    }
    refused(with_key(sound["roster"]["keys"][0].clone()), "m1 and m3 have the same public key");
    refused(with_key(sound["setup"]["aggregator"]["exchange"].clone()), "aggregator and m3 have the same");

    let neutral: [u8; 32] = std::array::from_fn(|at| u8::from(at == 0));
    let weak_sealing = [&[0; 1184][..], &neutral].concat();
    for (entry, key) in
        [("exchange", &neutral[..]), ("signing", &neutral), ("sealing", &weak_sealing), ("sealing", &[9])]
    {
        let mut table = sound.clone();
        table["setup"]["aggregator"][entry] = base64(key).into();
        refused(forge(table, "owner"), "the public key of aggregator is of low order or ill-formed");
    }
}

#[test]
fn a_member_refuses_a_signed_cohort_that_is_weaker_than_it_says() {
    let cases: &[Case<Table>] = &[
        (|t| t["privacy"]["noise"][0] = "polya scale=9 shape=1/2".into(), "noise"),
        (|t| t["privacy"]["noise"][0] = "polya scale=11 shape=1/4".into(), "noise"),
        (|t| t["privacy"]["noise"][0] = "skellam variance=1".into(), "noise"),
        (|t| t["privacy"]["epsilon"] = 0.99.into(), "noise"),
        (|t| t["privacy"]["epsilon"] = f64::NAN.into(), "noise"),
        (|t| t["privacy"]["total_epsilon"] = 5.0.into(), "noise"),
        (|t| t["privacy"]["honest"] = "0.25".into(), "noise"),
        (|t| t["privacy"]["noise"] = Value::Array(Vec::new()), "`noise` is missing or ill-formed"),
        (|t| t["readings"]["ranges"][0] = "0..11".into(), "noise"),
        (|t| t["readings"]["precision"] = "0.5".into(), "noise"),
        (|t| t["readings"]["statistic"] = "mean".into(), "`noise` is missing or ill-formed"),
        (|t| t["schedule"]["rounds"] = 20.into(), "noise"),
        (|t| t["setup"]["neighbours"] = 1.into(), "would pair with 1 neighbours on each side, and need 2"),
        (|t| t["scheme"]["name"] = "p-squared".into(), "does not hide the readings"),
        (|t| t["scheme"]["time_steps"] = "listed".into(), "`list` is missing or ill-formed"),
    ];
    let sound = table_of(&found(&noisy(Setup::Pairwise), "nonce", None));
    for (weaken, fault) in cases {
        let mut table = sound.clone();
        weaken(&mut table);
        let join = |cohort: Cohort| member_identity(1).join_as_member(&cohort, &cohort.invitation());
        let refusal = refused(forge(table, "owner").map_err(Into::into).and_then(join), fault).to_string();
        assert!(*fault != "noise" || refusal.contains(TOO_LITTLE), "{refusal}");
    }

    let mut table = table_of(&found(&noisy(keepers(1, 4)), "nonce", None));
    table["setup"]["quorum"] = 3.into();
    let lowered = forge(table.clone(), "owner").unwrap();
    refused(member_identity(1).join_as_member(&lowered, &invitation(&lowered, 1)), TOO_LITTLE);
    table["setup"]["quorum"] = 2.into();
    refused(forge(table, "owner"), "could fill a quorum of 2");
}

const TOO_LITTLE: &str = "too small";

#[test]
fn a_member_refuses_a_dealers_key_whose_noise_is_too_small() {
    let cast = Cast::new(&noisy(Setup::Dealer));
    let mut table = table_of(&cast.cohort);
    table["privacy"]["epsilon"] = 0.5.into();
    let (text, file) = (forge(table, "").unwrap().to_bytes(), &cast.key_files[0]);
    let secrets = &file[14 + cast.cohort.to_bytes().len()..file.len() - 16];
    let content = [&file[..10], &(text.len() as u32).to_le_bytes(), &text, secrets].concat();
    let key = || MemberKey::from_bytes(&[&content, &hash("file", &content)[..16]].concat()).unwrap();
    refused(Member::new(key(), Journal::in_memory()), TOO_LITTLE);

    // Only a journal of that very cohort stands for the check.
    let folder = tempfile::tempdir().unwrap();
    let journal = || Journal::at(folder.path().join("journal"));
    refused(Member::new(key(), journal()), TOO_LITTLE);
    Member::new(MemberKey::from_bytes(file).unwrap(), journal()).unwrap().report(0, 1).unwrap();
    refused(Member::new(key(), journal()), TOO_LITTLE);
}
