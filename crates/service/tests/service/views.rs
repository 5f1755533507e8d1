//! Smoothed results, and totals over periods.

use hushsum::setup::Parties;
use hushsum::{Dealer, Journal, Member, Privacy, Seed, Setup, Statistic, Terms};
use hushsum_client::api::View;
use serde_json::json;

use crate::browser::Browser;
use crate::cohorts::{Reporting, dealt, hourly, identity, terms};
use crate::rig::{Rig, Running, TOKEN};

const RESULTS: &str = "/v1/cohorts/{cohort}/results";

fn noisy(statistic: fn(hushsum::Range) -> Statistic) -> Terms {
    let mut terms = terms(4);
    (terms.statistic, terms.privacy, terms.rounds) =
        (statistic("0..5".parse().unwrap()), Privacy::PerRound(20.0), 60);
    terms
}

/// Everyone reads 2 in these rounds.
fn report(service: &Running, dealer: &Dealer, rounds: std::ops::Range<u32>) {
    (1..=4)
        .for_each(|member| service.store(&dealer.series(member, rounds.end, |_| 2)[rounds.start as usize..]));
    rounds.for_each(|round| _ = service.sum(round));
}

fn view(smooth: &str) -> View {
    View { smooth: Some(smooth.into()), ..View::default() }
}

#[test]
fn totals_come_in_pages_and_say_what_they_lack() {
    let (rig, dealer) = (Rig::new(), dealt(hourly(terms(2))));
    let service = rig.start(dealer.aggregator_key());
    rig.pass(std::time::Duration::from_hours(10));
    [4, 0, 1, 7, 3].into_iter().for_each(|round| service.store(&dealer.reports(1..=2, round)));
    let csv = service.get(&format!("{RESULTS}?format=csv&by=3&from=1&limit=1"));
    assert_eq!(
        csv.text(),
        "round,time,statistic,value,low,high,members,rounds,missing_rounds\n0,2023-11-14T22:13:20Z,sum,8,8,8,4,2,1\n"
    );
    assert_eq!(csv.headers["link"], "<?from=3&limit=1&format=csv&by=3>; rel=\"next\"");
    let days = service.get(&format!("{RESULTS}?by=1d&last=true&limit=1")).json();
    assert_eq!(days["view"], json!({"by": "1d", "smooth": null}));
    let day = &days["results"][0];
    assert_eq!(json!([day["round"], day["rounds"], day["missing_rounds"]]), json!([2, 3, 21]));
    for query in ["by=0", "by=1m", "by=soon", "smooth=yes", "smooth="] {
        let reply = service.get(&format!("{RESULTS}?{query}"));
        assert!(reply.problem().0 == 400 && reply.text().contains("help"), "{query}");
    }
}

#[test]
fn smoothing_is_marked_and_leaves_the_opened_results_alone() {
    for (statistic, truth) in [(Statistic::Sum as fn(_) -> _, 8.0), (Statistic::Mean, 2.0)] {
        let (rig, dealer) = (Rig::new(), dealt(noisy(statistic)));
        let service = rig.start(dealer.aggregator_key());
        let rows = |smooth| service.client.view(&service.id, &view(smooth), 0).unwrap().results;
        report(&service, &dealer, 0..40);
        let (early, opened) = (rows("past"), service.get(RESULTS).json());

        let (mut error, mut raw_error) = (0.0, 0.0);
        for (row, result) in rows("all").iter().zip(service.client.results(&service.id, 0).unwrap().results) {
            assert_eq!(row.estimates[0].raw_value, result.estimates[0].value);
            error += (row.estimates[0].value.unwrap().to_f64() - truth).abs();
            raw_error += (result.estimates[0].value.unwrap().to_f64() - truth).abs();
        }
        assert!(error < 0.7 * raw_error, "{error} {raw_error}");
        assert_eq!(service.get(RESULTS).json(), opened);

        report(&service, &dealer, 40..60);
        assert_eq!((rows("past").len(), &rows("past")[..40]), (60, &early[..]));
    }
}

#[test]
fn a_period_spans_a_cohort_and_its_successor() {
    let members = ["a", "b"].map(identity);
    let mut parties = Parties::new(identity("aggregator").public());
    parties.members = members.iter().map(|member| member.public()).collect();
    let mut series = None;
    let cohorts = [0, 3].map(|first_round| {
        let mut terms = terms(2);
        (terms.setup, terms.first_round, terms.rounds) = (Setup::Pairwise, first_round, 3);
        let cohort = identity("owner")
            .found_unchecked(terms.plan().unwrap(), &parties, series, Seed::new([3; 32]))
            .unwrap();
        series = Some(*cohort.series());
        cohort
    });
    let keys =
        cohorts.iter().map(|it| identity("aggregator").join_as_aggregator(it, &it.invitation()).unwrap());
    let rig = Rig::new();
    let service = Running::new(keys.collect(), rig.settings());
    for (cohort, identity) in cohorts.iter().flat_map(|cohort| members.iter().map(move |it| (cohort, it))) {
        let key = identity.join_as_member(cohort, &cohort.invitation()).unwrap();
        let reports = Member::new(key, Journal::in_memory())
            .unwrap()
            .report_all(cohort.plan().rounds().map(|it| (it, 5)));
        service.store(&reports.unwrap().into_iter().map(Into::into).collect::<Vec<_>>());
    }
    let page = service.get(&format!("/v1/cohorts/{}/results?by=4&format=csv", cohorts[1].id()));
    assert_eq!(
        page.text().lines().skip(1).collect::<Vec<_>>(),
        ["0,,sum,40,40,40,8,4,0", "4,,sum,20,20,20,4,2,0"]
    );
}

#[test]
#[ignore = "needs Chromium, named by HUSHSUM_TEST_CHROMIUM"]
fn the_dashboard_smooths_when_asked_and_says_so() {
    let (rig, dealer) = (Rig::new(), dealt(noisy(Statistic::Sum)));
    let mut browser = Browser::open(rig.folder());
    let service = rig.start(dealer.aggregator_key());
    report(&service, &dealer, 0..60);
    browser.visit(&format!("{}/#token={TOKEN}", service.server.url()));
    assert!(!browser.sees("Round 59, sum").contains("smoothed"));
    browser.eval("document.querySelector('.smooth input').click()");
    assert!(browser.sees("Round 59, sum, smoothed").contains("rests on a model"));
    assert_eq!(browser.eval("document.querySelectorAll('.raw').length"), 60);
    assert!(browser.exceptions.is_empty(), "{:?}", browser.exceptions);
}
