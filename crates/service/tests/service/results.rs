//! Reading results, and who may.

use hushsum::setup::Parties;
use hushsum::{Privacy, Seed, Setup, Statistic};
use hushsum_client::Client;
use hushsum_study::RowOptions;
use serde_json::json;

use crate::cohorts::{Reporting, dealt, hourly, identity, terms};
use crate::rig::Rig;

#[test]
fn results_come_in_pages_of_json_and_csv() {
    let (rig, dealer) = (Rig::new(), dealt(hourly(terms(2))));
    let service = rig.start(dealer.aggregator_key());
    rig.pass(std::time::Duration::from_hours(10));
    [4, 0, 1, 7, 3].into_iter().for_each(|round| service.store(&dealer.reports(1..=2, round)));
    let page = |query: &str| {
        let page = service.get(&format!("/v1/cohorts/{{cohort}}/results?{query}")).json();
        let rounds: Vec<_> =
            page["results"].as_array().unwrap().iter().map(|result| result["round"].clone()).collect();
        json!([rounds, page["next"]])
    };
    assert_eq!(page("limit=2"), json!([[0, 1], 3]));
    assert_eq!(page("limit=3&from=2"), json!([[3, 4, 7], null]));
    assert_eq!(page("limit=2&last=true"), json!([[4, 7], null]));
    assert_eq!(page("from=4294967295"), json!([[], null]));

    let csv = service.get("/v1/cohorts/{cohort}/results?format=csv&from=1&limit=1");
    assert_eq!(
        csv.text(),
        "round,time,statistic,value,low,high,members\n1,2023-11-14T23:13:20Z,sum,4,4,4,2\n"
    );
    assert_eq!(csv.headers["link"], "<?from=3&limit=1&format=csv>; rel=\"next\"");
    for query in [
        "limit=0",
        "limit=1001",
        "from=-1",
        "format=xml",
        "last=1",
        "ratio=a/b",
        "compare=x",
        "clamped=true",
        "form=3",
        "from=1;DROP%20TABLE%20results",
    ] {
        assert_eq!(
            service.get(&format!("/v1/cohorts/{{cohort}}/results?{query}")).problem().0,
            400,
            "{query}"
        );
    }
    for (path, status, code) in [
        ("/v1/cohorts/{cohort}/results/2000", 404, "no-such-round"),
        ("/v1/cohorts/{cohort}/results/x", 400, "malformed"),
        ("/v1/cohorts/abc/results", 404, "unknown-cohort"),
        ("/v1/cohorts/%ff/results", 400, "malformed"),
        ("/v2/cohorts", 404, "not-found"),
        ("/v1/reports", 405, "wrong-method"),
    ] {
        assert_eq!(service.get(path).problem(), (status, code.into()), "{path}");
    }
}

#[test]
fn noisy_results_have_their_interval_and_add_to_the_privacy_spent() {
    let mut terms = terms(4);
    (terms.statistic, terms.privacy, terms.rounds) =
        (Statistic::Sum("0..5".parse().unwrap()), Privacy::PerRound(0.5), 20);
    let (rig, dealer) = (Rig::new(), dealt(terms));
    let service = rig.start(dealer.aggregator_key());
    let spent = || service.client.overview(&service.id).unwrap().privacy.unwrap().epsilon;
    assert_eq!(spent(), 0.0);
    (1..=4).for_each(|member| service.store(&dealer.series(member, 3 + member / 4, |_| 2)));
    assert_eq!(spent(), dealer.cohort().plan().spent(3).unwrap().0, "round 3 has given nothing away");
    let figures: Vec<_> = service
        .client
        .results(&service.id, 0)
        .unwrap()
        .results
        .into_iter()
        .flat_map(|it| it.estimates)
        .collect();
    assert_eq!(figures.len(), 3);
    assert!(figures.iter().all(|it| it.low < it.value && it.value < it.high && it.value != Some(8.into())));
}

#[test]
fn rounds_that_were_stored_without_their_sums_still_show() {
    for (statistic, stored, sums) in [
        (Statistic::Sum as fn(_) -> _, r#""sum","value":2.500,"low":2.500,"high":2.500"#, vec![2500]),
        (Statistic::Mean, r#""mean","value":2.500,"low":2.500,"high":2.500"#, vec![]),
    ] {
        let mut terms = terms(2);
        terms.statistic = statistic("0..5".parse().unwrap());
        let (rig, dealer) = (Rig::new(), dealt(terms));
        let service = rig.start(dealer.aggregator_key());
        (0..2).for_each(|round| service.store(&dealer.reports(1..=2, round)));
        service.sum(1);
        let old = format!(r#"{{"round":0,"time":null,"members":2,"estimates":[{{"statistic":{stored}}}]}}"#);
        rig.sql(&format!("UPDATE results SET result = '{old}' WHERE round = 0"));
        assert_eq!((service.sum(0), service.client.result(&service.id, 0).unwrap().sums), ((2.5, 2), sums));
        let csv = service.get("/v1/cohorts/{cohort}/results?format=csv");
        assert!(
            csv.text().lines().count() == 3 && csv.text().contains(",2.500,2.500,2.500,2\n1,"),
            "{}",
            csv.text()
        );
        let fetched = service.client.opened(&service.id, 0, None).unwrap();
        let shown =
            hushsum_study::tabulate(dealer.cohort().plan(), &fetched, &RowOptions::default()).unwrap();
        assert_eq!(shown.rows[0].values[0].estimate.value.unwrap().to_string(), "2.500");
        assert_eq!(service.get("/v1/cohorts/{cohort}/results?by=2").status, 200);
    }
}

#[test]
fn metrics_count_what_happened() {
    let (rig, dealer) = (Rig::new(), dealt(terms(2)));
    let service = rig.start(dealer.aggregator_key());
    service.store(&[dealer.reports(1..=2, 0), dealer.reports(1..=1, 1)].concat());
    service.client.send(&[dealer.report(1, 1), dealer.report_of(1, 1, 5)]).unwrap();
    service.sum(0);
    let page = service.get("/metrics");
    let open = format!("hushsum_rounds{{cohort=\"{:.16}\",state=\"open\"}} 1", service.id);
    for line in [
        "hushsum_messages_stored_total 3",
        "hushsum_messages_repeated_total 1",
        "hushsum_messages_refused_total{code=\"conflict\"} 1",
        "hushsum_problems_total{code=\"conflict\"} 1",
        "hushsum_upload_seconds_bucket{le=\"+Inf\"} 2",
        "hushsum_upload_bytes 0",
        &open,
    ] {
        assert!(page.text().lines().any(|found| found == line), "{line} in {}", page.text());
    }
}

#[test]
fn an_invitation_is_enough_to_fetch_a_pairwise_cohort_with_its_roster() {
    let (mut terms, members) = (terms(3), ["a", "b", "c"].map(identity));
    terms.setup = Setup::Pairwise;
    let mut parties = Parties::new(identity("aggregator").public());
    parties.members = members.iter().map(|member| member.public()).collect();
    let made = identity("owner").found(terms.plan().unwrap(), &parties, Seed::new([3; 32])).unwrap();
    let (rig, invitation) = (Rig::new(), made.invitation());
    let key = identity("aggregator").join_as_aggregator(&made, &invitation).unwrap();
    let service = rig.start(hushsum::aggregator::AggregatorKey::from_bytes(&key.to_bytes()).unwrap());

    let cohort = Client::new(&service.server.url()).unwrap().cohort(invitation.cohort()).unwrap();
    for identity in &members {
        let key = identity.join_as_member(&cohort, &invitation).unwrap();
        let mut member = hushsum::Member::new(key, hushsum::Journal::in_memory()).unwrap();
        service.store(&[member.report(0, 5).unwrap().into()]);
    }
    assert_eq!(service.sum(0), (15.0, 3));
}
