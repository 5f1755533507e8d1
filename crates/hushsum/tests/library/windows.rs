//! A budget for any window of a stream.

use std::fs;

use hushsum::cohort::Role;
use hushsum::plan::{Mechanism, NoiseFrom};
use hushsum::setup::Memberships;
use hushsum::units::Clock;
use hushsum::{Cohort, Journal, Member, Plan, Privacy, Setup, Terms};
use jiff::tz::TimeZone;

use crate::cast::{found, keepers_with_noise_from, member_identity, number, refused, seed, sum_of, terms};
use crate::spec::{forge, table_of};

fn per(epsilon: f64, period: &str) -> Privacy {
    Privacy::PerWindow(epsilon, period.parse().unwrap())
}

/// Hourly rounds at ε = 1 in 24 hours.
fn hourly(members: u32, first_round: u32, rounds: u32) -> Terms {
    let mut terms = terms(members, rounds, sum_of("0..10"), per(1.0, "24h"));
    (terms.setup, terms.first_round) = (Setup::Pairwise, first_round);
    let start = "2024-01-01T00:00:00Z".parse().unwrap();
    terms.clock = Some(Clock::new(start, "1h".parse().unwrap(), TimeZone::UTC));
    terms
}

fn successor(first: &Cohort, plan: Plan) -> Cohort {
    let parties = crate::cast::parties(plan.terms());
    crate::cast::identity("owner")
        .found_unchecked(plan, &parties, Some(*first.series()), seed("next"))
        .unwrap()
}

fn member(cohort: &Cohort) -> Member {
    let key = member_identity(1).join_as_member(cohort, &cohort.invitation()).unwrap();
    Member::new(key, Journal::in_memory()).unwrap()
}

#[test]
fn a_window_costs_what_dp_accounting_finds_to_within_one_percent_and_never_more() {
    for line in include_str!("windows.csv").lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let figure = |at: usize| cells[at].parse::<f64>().unwrap();
        let mut terms = terms(100, 1000, sum_of(&format!("0..{}", cells[3])), per(figure(1), cells[2]));
        (terms.precision, terms.mechanism) = (Some(number("1")), cells[0].parse().ok());
        let plan = terms.plan().unwrap();
        let honest = plan.member_variance() * f64::from(plan.honest_members());
        assert!((figure(4)..=figure(5)).contains(&honest), "{line}: {honest}");
    }
}

#[test]
fn the_noise_is_the_same_however_long_the_cohort_and_the_total_is_still_stated() {
    let plans = [1, 10, 24, 2400].map(|rounds| hourly(4, 0, rounds).plan().unwrap());
    for plan in &plans {
        let window = plan.window().unwrap();
        assert_eq!((window.rounds, window.epsilon), (24, 1.0));
        assert_eq!(plan.member_variance(), plans[0].member_variance());
        plan.verify_noise().unwrap();
    }
    let totals = plans.map(|plan| plan.guarantee().unwrap().total_epsilon);
    assert!(totals.is_sorted() && totals[2] == 1.0 && (10.0..20.0).contains(&totals[3]), "{totals:?}");
    refused(terms(4, 9, sum_of("0..1"), per(1.0, "1d")).plan(), "these rounds are only numbered");
}

#[test]
fn a_member_checks_the_window_for_itself() {
    let cohort = found(&hourly(4, 0, 10), "nonce", None);
    let sound = table_of(&cohort);
    assert_eq!(forge(sound.clone(), "owner").unwrap().plan().window(), cohort.plan().window());
    let claims: [(&str, toml::Value); 3] =
        [("window_epsilon", 0.98.into()), ("window", "25h".into()), ("window_delta", 1e-9.into())];
    for (entry, claim) in claims {
        let mut table = sound.clone();
        table["privacy"][entry] = claim;
        let forged = forge(table, "owner").unwrap();
        refused(member_identity(1).join_as_member(&forged, &forged.invitation()), "too small");
    }
    let mut table = sound;
    table["privacy"].as_table_mut().unwrap().remove("window_epsilon");
    refused(forge(table, "owner"), "`window` is missing or ill-formed");
}

#[test]
fn a_successor_keeps_the_window_with_every_mechanism_and_any_members() {
    for (&mechanism, noise_from) in
        Mechanism::ALL.iter().flat_map(|it| [NoiseFrom::Members, NoiseFrom::Keepers].map(|by| (it, by)))
    {
        let terms = |members, first_round| {
            let mut terms = hourly(members, first_round, 100 + members);
            (terms.mechanism, terms.setup) =
                (Some(mechanism), keepers_with_noise_from(noise_from, 2, members));
            terms
        };
        let mut plan = terms(30, 0).plan().unwrap();
        for members in [30, 71, 13] {
            let next = terms(members, plan.rounds().end).plan_after(&plan).unwrap();
            next.verify_noise().unwrap();
            assert!(plan.keeps_window_in(&next) && next.window() == plan.window(), "{mechanism} {members}");
            plan = next;
        }
    }
}

#[test]
fn a_member_sits_out_one_window_before_a_successor_that_changes_it() {
    let first = found(&hourly(4, 0, 100), "nonce", None);
    let changes: [fn(&mut Terms); 4] = [
        |terms| terms.privacy = per(1.5, "24h"),
        |terms| terms.privacy = per(1.0, "12h"),
        |terms| terms.privacy = Privacy::PerRound(0.01),
        |terms| terms.mechanism = Some(Mechanism::Binomial),
    ];
    for change in changes {
        let from = |round| {
            let mut terms = hourly(4, round, 100);
            change(&mut terms);
            successor(&first, terms.plan().unwrap())
        };
        let mut member = member(&first);
        member.report(9, 1).unwrap();
        refused(member.hand_over(&from(33)), "must sit out 24 round(s)");
        member.hand_over(&from(34)).unwrap();
        assert!(member.report(10, 1).is_err());
    }
    let mut member = member(&first);
    member.report(9, 1).unwrap();
    member.hand_over(&successor(&first, hourly(4, 10, 100).plan_after(first.plan()).unwrap())).unwrap();
}

#[test]
fn the_total_of_a_series_grows_and_a_lost_journal_does_not_excuse_the_rest() {
    let home = tempfile::tempdir().unwrap();
    let join = |cohort: &Cohort| {
        let path = home.path().join(cohort.id().to_string());
        let key = member_identity(1).join_as_member(cohort, &cohort.invitation())?;
        let mut memberships =
            Memberships::new(&member_identity(1), Journal::at(home.path().join("identity.journal")));
        let cost = memberships.enter(cohort, Role::Member, &path, None)?;
        key.save(&path)?;
        Ok::<_, hushsum::error::SetupError>((cost.with_predecessors.map(|cost| cost.0.round()), path))
    };
    let mut cohort = found(&hourly(4, 0, 24), "nonce", None);
    let mut key = join(&cohort).unwrap().1;
    for day in 1..4 {
        cohort = successor(&cohort, hourly(4, 24 * day, 24).plan_after(cohort.plan()).unwrap());
        let (total, path) = join(&cohort).unwrap();
        assert_eq!(total, Some(f64::from(day + 1)));
        key = path;
    }
    Member::load(&key).unwrap().report(72, 1).unwrap();
    fs::remove_file(key.with_added_extension("journal")).unwrap();
    let louder = |round| {
        let mut terms = hourly(4, round, 24);
        terms.privacy = per(2.0, "24h");
        successor(&cohort, terms.plan().unwrap())
    };
    refused(join(&louder(119)), "must sit out 24 round(s)");
    join(&louder(120)).unwrap();
}
