//! The clamped share of recent rounds, and a range that changes in a successor.

use std::ops::Range;

use hushsum::{Privacy, Statistic, Terms};
use hushsum_client::api::Clamped;

use crate::browser::Browser;
use crate::cohorts::{Kept, Reporting, noise_from_keepers, terms};
use crate::panels::{heirs, keepers, poll};
use crate::rig::{Rig, Running, TOKEN};

/// Four members, whose count of clamped readings has hardly any noise.
fn narrow() -> Terms {
    let mut terms = noise_from_keepers(terms(4));
    (terms.statistic, terms.privacy) = (Statistic::Sum("0..5".parse().unwrap()), Privacy::PerRound(5000.0));
    terms.rounds = 40;
    terms
}

/// Member 1 reads this, and the others 2.
fn report(kept: &Kept, service: &Running, rounds: Range<u32>, first: i64) {
    for round in rounds {
        service.store(&[1, 2, 3, 4].map(|it| kept.report_of(it, round, if it == 1 { first } else { 2 })));
    }
}

fn play(rig: &Rig, kept: &Kept, service: &Running, rounds: Range<u32>, first: i64) {
    report(kept, service, rounds, first);
    poll(&mut keepers(kept, rig, service), &[0, 1]);
}

fn fleet(terms: Terms) -> (Rig, Kept, Running) {
    let (rig, kept) = (Rig::new(), Kept::new(terms, 3));
    let service = rig.start(kept.key());
    service.store(&kept.enrolments(1..=4));
    (rig, kept, service)
}

fn share(service: &Running) -> Clamped {
    service.client.overview(&service.id).unwrap().clamped.remove(0)
}

#[test]
fn the_trouble_comes_with_readings_out_of_range_and_clears_without_them() {
    let (rig, kept, service) = fleet(narrow());
    let flag = format!("hushsum_clamped_too_often{{cohort=\"{:.16}\",measure=\"\"}} 1", service.id);
    assert_eq!(service.client.overview(&service.id).unwrap().clamped, []);
    for (rounds, reading, truth) in [(0..3, 5, 0.0), (3..13, 9, 0.25), (13..23, 1, 0.0)] {
        play(&rig, &kept, &service, rounds, reading);
        let Clamped { low, high, too_often, .. } = share(&service);
        assert!(low <= truth && truth <= high && high - low <= 0.01, "{low}..{high}");
        assert_eq!([too_often, service.get("/metrics").text().contains(&flag)], [truth > 0.0; 2]);
    }
    let csv = |query: &str| {
        service.get(&format!("/v1/cohorts/{{cohort}}/results?format=csv&from=3&limit=1{query}"))
    };
    assert!(!csv("").text().contains("clamped"));
    assert!(csv("&clamped=true").text().contains("\n3,,clamped,"));
    assert!(csv("&clamped=true").headers["link"].to_str().unwrap().contains("&clamped=true"));
}

#[test]
fn a_noisy_count_is_taken_over_more_rounds() {
    let mut terms = narrow();
    terms.privacy = Privacy::PerRound(1.0);
    let (rig, kept, service) = fleet(terms);
    play(&rig, &kept, &service, 0..24, 2);
    let Clamped { rounds, low, high, .. } = share(&service);
    assert!(rounds == 24 && high - low > 0.01, "{rounds} {low}..{high}");
}

#[test]
fn a_period_spans_a_successor_whose_range_is_doubled() {
    let (rig, first, service) = fleet(narrow());
    let mut terms = first.cohort.plan().terms().with_range(0, "0..10".parse().unwrap()).unwrap();
    terms.first_round = 2;
    let second = Kept::following(Some(&first), 4, terms, 2, 3);
    play(&rig, &first, &service, 0..2, 9);
    service.server.add_key(second.key(), None).unwrap();
    let service = Running { id: second.cohort.id().to_string(), ..service };
    service.store(&second.enrolments(1..=4));
    report(&second, &service, 2..4, 9);
    poll(&mut heirs(&first, &second, &service), &[0, 1]);
    for cohort in [&first, &second] {
        let page = service.get(&format!("/v1/cohorts/{}/results?by=4", cohort.cohort.id())).json();
        let total = page["results"][0]["estimates"][0]["value"].as_f64().unwrap();
        assert_eq!(total.round(), f64::from(2 * 11 + 2 * 15));
    }
}

#[test]
#[ignore = "needs Chromium, named by HUSHSUM_TEST_CHROMIUM"]
fn the_dashboard_shows_the_share_and_the_fix() {
    let (rig, kept, service) = fleet(narrow());
    let mut browser = Browser::open(rig.folder());
    play(&rig, &kept, &service, 0..10, 9);
    browser.visit(&format!("{}/#token={TOKEN}", service.server.url()));
    let shown = browser.sees("The range is too narrow");
    assert!(shown.contains("hushsum renew --range") && shown.contains("last 10 rounds: 25.0% ("), "{shown}");
    play(&rig, &kept, &service, 10..20, 1);
    assert!(!browser.sees("last 10 rounds: 0.0% (").contains("too narrow"));
    assert!(browser.exceptions.is_empty(), "{:?}", browser.exceptions);
}
