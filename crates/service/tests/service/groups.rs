//! Results by group, from a file that changes while the service runs.

use std::collections::BTreeMap;
use std::fs;
use std::time::Duration;

use hushsum::aggregator::AggregatorKey;
use hushsum::plan::NoiseFrom;
use hushsum::statistic::Summary;
use hushsum::{
    Decimal, Identity, Journal, KeeperTerms, Member, Message, Privacy, Reading, Record, Seed, Setup,
    Statistic, Table, Terms,
};
use hushsum_client::api::{GroupsInfo, RoundResult, Waiting};
use hushsum_service::{Server, Settings};
use serde_json::json;

use crate::browser::Browser;
use crate::cohorts::{Kept, Reporting, dealt, identity, noise_from_keepers, rlwe, sum_of, terms};
use crate::openapi::is_described;
use crate::panels::{heirs, keepers, poll};
use crate::rig::{Rig, Running, TOKEN, eventually};

const ALL: [usize; 4] = [0, 1, 2, 3];
const RESULTS: &str = "/v1/cohorts/{cohort}/results";

/// Exact sums, so that a member stays in its first group.
fn fixed(mut terms: Terms) -> Terms {
    let keepers = KeeperTerms { noise_from: NoiseFrom::Keepers, allow_groups: true, ..KeeperTerms::new(4) };
    terms.setup = Setup::Keepers(keepers);
    terms
}

/// Groups may change in any round. The noise is far under the least reading.
fn noisy(members: u32) -> Terms {
    let mut terms = noise_from_keepers(terms(members));
    (terms.statistic, terms.privacy) =
        (Statistic::Sum("0..250".parse().unwrap()), Privacy::PerRound(20_000.0));
    (terms.rounds, terms.precision) = (20, Some(Decimal::new(1, -3)));
    terms
}

/// The file, with a group for each of `m1`, `m2` and so on.
fn write(rig: &Rig, groups: &str) {
    let lines = (1..).zip(groups.split(' ')).map(|(member, group)| format!("m{member},{group}\n"));
    fs::write(rig.folder().join("groups.csv"), format!("member,group\n{}", lines.collect::<String>()))
        .unwrap();
}

fn settings(rig: &Rig) -> Settings {
    let mut settings = rig.settings();
    settings.groups = Some(rig.folder().join("groups.csv"));
    settings
}

fn start(rig: &Rig, key: AggregatorKey, groups: &str) -> Running {
    write(rig, groups);
    Running::new(vec![key], settings(rig))
}

fn info(service: &Running) -> GroupsInfo {
    service.client.overview(&service.id).unwrap().groups.unwrap_or_default()
}

/// Closes a round without waiting for the missing, and has the keepers go through it.
fn play(rig: &Rig, kept: &Kept, service: &Running, reports: &[Message], round: u32) {
    service.store(reports);
    service.client.close(&kept.key(), round..=round).unwrap();
    poll(&mut keepers(kept, rig, service), &ALL);
}

fn result(service: &Running, round: u32) -> RoundResult {
    service.client.result(&service.id, round).unwrap()
}

/// Each group with its sum, to the nearest whole number. A sum shows who is in it.
fn sums(service: &Running, round: u32) -> String {
    let groups = result(service, round).groups.into_iter();
    let said = groups.map(|it| format!("{}={}", it.group, it.estimates[0].value.unwrap().to_f64().round()));
    said.collect::<Vec<_>>().join(" ")
}

fn two_measures(summary: Summary, records: Option<u32>) -> Statistic {
    let measures = ["import=0..1000000 kWh", "export=0..50 kWh"].map(|it| it.parse().unwrap());
    let categories = vec!["tariff=day,<b>night".parse().unwrap()];
    Statistic::Table(Table { summary, measures: measures.into(), categories, records })
}

/// A member's tariff, import and export.
fn record(member: u32) -> (usize, [i64; 2]) {
    (member as usize % 2, [crate::cohorts::reading(member), member.into()])
}

fn report_of(kept: &Kept, member: u32, round: u32, copies: usize) -> Message {
    let (cell, values) = record(member);
    let records = vec![Record::new(cell, values.map(|it| Some(Decimal::from(it))).to_vec()); copies];
    kept.reporter(member).report(round, Reading::Records(&records)).unwrap().into()
}

#[test]
fn without_noise_every_group_cell_and_total_is_the_plain_sum_of_those_who_are_there_and_honest() {
    const GROUPS: &str = "north/a north/a north/a north/a north/b north/b north/b =south =south =south  ";
    for records in [None, Some(3)] {
        let (mut terms, copies) = (fixed(terms(12)), records.map_or(1, |_| 2));
        (terms.statistic, terms.precision) = (two_measures(Summary::Sum, records), Some(Decimal::ONE));
        let (rig, kept) = (Rig::new(), Kept::with(12, terms, 4, 2));
        let service = start(&rig, kept.key(), GROUPS);
        service.store(&kept.enrolments(1..=12));
        // Members 2 and 9 are missing, and 6 lies.
        let honest = [1, 3, 4, 5, 7, 8, 10, 11, 12];
        let mut reports = honest.map(|member| report_of(&kept, member, 0, copies)).to_vec();
        reports.push(kept.lie(6, 0));
        play(&rig, &kept, &service, &reports, 0);

        let mut expected = BTreeMap::new();
        for (member, group) in (1..).zip(GROUPS.split(' ')).filter(|(member, _)| honest.contains(member)) {
            let (cell, values) = record(member);
            let group = if group.is_empty() { "other" } else { group };
            let mut groups = vec!["", group.split('/').next().unwrap(), group];
            groups.dedup();
            for (group, (measure, value)) in groups
                .iter()
                .flat_map(|it| ["import", "export"].into_iter().zip(values).map(move |pair| (it, pair)))
            {
                for (tariff, counts) in [("", true), ("day", cell == 0), ("<b>night", cell == 1)] {
                    let key = format!("{measure},{},{tariff}", group.replace('=', "'="));
                    *expected.entry(key).or_default() += value * copies as i64 * i64::from(counts);
                }
            }
        }
        let csv = service.get(&format!("{RESULTS}?format=csv"));
        let mut lines = csv.text().lines();
        assert_eq!(lines.next(), Some("round,time,statistic,value,low,high,members,measure,group,tariff"));
        let found =
            lines.map(|line| line.splitn(8, ',').collect::<Vec<_>>()).filter(|cells| cells[2] == "sum");
        let found: BTreeMap<_, i64> =
            found.map(|cells| (cells[7].to_owned(), cells[3].parse().unwrap())).collect();
        assert_eq!(found, expected);

        let root = service.get("/v1/openapi.json").json();
        let view = if records.is_some() { "?by=2&compare=tariff=day/%3Cb%3Enight" } else { "?by=2" };
        for (path, query) in [("/v1/cohorts/{cohort}", ""), (RESULTS, ""), (RESULTS, view)] {
            let reply = service.get(&format!("{path}{query}"));
            assert_eq!(reply.status, 200, "{}", reply.text());
            is_described(&root, &root["paths"][path]["get"], &reply);
        }
        let page = service.get(&format!("{RESULTS}?group=north%2Fb&ratio=export/import")).json();
        let (round, group) = (&page["results"][0], &page["results"][0]["groups"][0]);
        assert_eq!(
            json!([round["members"], round["sets"], round["groups"].as_array().unwrap().len()]),
            json!([9, 4, 1])
        );
        let figure = |measure: &str, choices| {
            let is_it = |it: &&serde_json::Value| it["measure"] == measure && it["choices"] == choices;
            group["estimates"].as_array().unwrap().iter().find(is_it).unwrap()["value"].as_f64().unwrap()
        };
        assert_eq!(figure("export", json!({"tariff": "<b>night"})), (12 * copies) as f64);
        assert!((figure("export/import", json!({})) - 12.0 / 810.0).abs() < 1e-4);
    }
}

#[test]
fn a_changed_file_serves_from_the_next_round_and_old_rounds_keep_their_groups() {
    let (rig, kept) = (Rig::new(), Kept::with(6, noisy(6), 4, 2));
    let service = start(&rig, kept.key(), "a a b b b b");
    service.store(&kept.enrolments(1..=4));
    assert_eq!((info(&service).grouped, info(&service).unknown), (4, 2));
    play(&rig, &kept, &service, &kept.reports(1..=4, 0), 0);
    service.store(&kept.enrolments(5..=6));
    play(&rig, &kept, &service, &kept.reports(1..=6, 1), 1);

    // Round 2 is in its checks when the file changes, and another process finishes it.
    service.store(&kept.reports(1..=6, 2));
    poll(&mut keepers(&kept, &rig, &service), &[0, 1]);
    assert_eq!(keepers(&kept, &rig, &service)[2].pass().unwrap().checked, [2]);
    write(&rig, "x/1 x/2 x/1 x/2 y y m7s");
    eventually(|| (info(&service).unknown == 1).then_some(()));
    let other = Running::new(vec![kept.key()], settings(&rig));
    poll(&mut keepers(&kept, &rig, &other), &ALL);
    play(&rig, &kept, &service, &kept.reports(1..=6, 3), 3);
    drop((service, other));

    let service = rig.start(kept.key());
    play(&rig, &kept, &service, &kept.reports(1..=6, 4), 4);
    let expected = ["a=4 b=36", "a=4 b=360", "a=4 b=360", "x=40 x/1=10 x/2=30 y=324", ""];
    assert_eq!([0, 1, 2, 3, 4].map(|round| sums(&service, round)), expected);
    let csv = service.get(&format!("{RESULTS}?format=csv&from=4"));
    assert!(
        csv.text().starts_with("round,time,statistic,value,low,high,members,group\n4,"),
        "{}",
        csv.text()
    );

    // A parent has the noise of both its children.
    let groups = result(&service, 3).groups;
    let width = |at: usize| {
        groups[at].estimates[0].high.unwrap().to_f64() - groups[at].estimates[0].low.unwrap().to_f64()
    };
    assert!(width(1) > 0.0 && (1.3..2.0).contains(&(width(0) / width(1))), "{groups:?}");

    let days = service.get(&format!("{RESULTS}?by=5&group=b")).json();
    let b = &days["results"][0]["groups"][0];
    assert_eq!(json!([b["group"], b["members"], b["rounds"], b["missing_rounds"]]), json!(["b", 10, 3, 2]));
    assert_eq!(b["estimates"][0]["value"].as_f64().unwrap().round(), 756.0);
}

#[test]
fn a_broken_file_keeps_the_old_groups_and_is_a_trouble_until_it_is_mended() {
    let (rig, kept) = (Rig::new(), Kept::with(4, noisy(4), 4, 2));
    let (service, path) = (start(&rig, kept.key(), "a a b b"), rig.folder().join("groups.csv"));
    service.store(&kept.enrolments(1..=4));
    let is_flagged = || {
        service.get("/metrics").text().contains(&format!("groups_fault{{cohort=\"{:.16}\"}} 1", service.id))
    };
    for (round, text) in (0..).zip([Some(""), Some("member,group\nm1,a\nm2,b\nm1,c\n"), None]) {
        let before = info(&service).fault;
        text.map_or_else(|| fs::remove_file(&path), |text| fs::write(&path, text)).unwrap();
        let fault = eventually(|| info(&service).fault.filter(|fault| Some(fault) != before.as_ref()));
        assert!(fault.contains("groups.csv") && fault.contains("\nhelp: ") && is_flagged(), "{fault}");
        play(&rig, &kept, &service, &kept.reports(1..=4, round), round);
        assert_eq!(sums(&service, round), "a=4 b=36");
    }
    write(&rig, "c d c d");
    eventually(|| info(&service).fault.is_none().then_some(()));
    play(&rig, &kept, &service, &kept.reports(1..=4, 3), 3);
    assert_eq!((sums(&service, 3), is_flagged()), ("c=10 d=30".into(), false));
}

#[test]
fn a_successor_gets_the_groups_by_its_members_names() {
    let (rig, first) = (Rig::new(), Kept::with(4, rlwe(noisy(4)), 4, 2));
    let mut terms = noisy(4);
    terms.first_round = 20;
    let second = Kept::following(Some(&first), 4, terms.clone(), 4, 2);
    write(&rig, "a b a b");
    let refusal = Server::start(vec![first.key()], settings(&rig)).unwrap_err().to_string();
    assert!(refusal.contains("cannot take --groups") && refusal.contains("\nhelp: "), "{refusal}");

    let service = Running::new(vec![second.key(), first.key()], settings(&rig));
    let old = service.client.overview(&first.cohort.id().to_string()).unwrap().groups.unwrap();
    assert!(!old.shown && old.fault.is_some());
    terms.first_round = 40;
    let third = Kept::following(Some(&second), 4, terms, 4, 2);
    assert!(service.server.add_key(third.key(), None).unwrap());
    let service = Running { id: third.cohort.id().to_string(), ..service };
    service.store(&third.enrolments(1..=4));
    service.store(&third.reports(1..=4, 40));
    poll(&mut heirs(&first, &third, &service), &ALL);
    assert_eq!(sums(&service, 40), "a=10 b=30");
}

#[test]
fn a_dismissed_member_and_the_heir_to_its_name_are_in_one_group() {
    let (rig, mut kept) = (Rig::new(), Kept::with(0, noisy(5), 4, 2));
    let mut members = ["m1", "m2", "m3", "m4"].into_iter().map(identity).collect::<Vec<_>>();
    members.push(Identity::new("m1", Seed::new([9; 32])).unwrap());
    let (mut owner, public) = (kept.owner(), members.iter().map(Identity::public).collect::<Vec<_>>());
    kept.invitations = owner.admit(&public[..4]).unwrap();
    let dismissal = owner.dismiss("m1", 1).unwrap();
    let invitation = owner.admit(&public[4..]).unwrap().remove(0);
    let key = members[4].join_as_member(&kept.cohort, &invitation).unwrap();
    let heir = Member::new(key, Journal::in_memory()).unwrap().report(1, 100).unwrap();

    let service = start(&rig, kept.key(), "a a b b");
    service.store(&kept.enrolments(1..=4));
    service.store(&[members[4].enrolment(&kept.cohort, &invitation).unwrap().into(), dismissal.into()]);
    play(&rig, &kept, &service, &kept.reports(1..=4, 0), 0);
    play(&rig, &kept, &service, &[kept.reports(2..=4, 1), vec![heir.into()]].concat(), 1);
    assert_eq!([0, 1].map(|round| sums(&service, round)), ["a=4 b=36", "a=103 b=36"]);
}

#[test]
fn pages_of_many_groups_are_shorter_and_leave_no_round_out() {
    let mut terms = fixed(terms(4));
    terms.statistic = Statistic::Sum("0..100".parse().unwrap());
    let (rig, kept) = (Rig::new(), Kept::with(4, terms, 4, 2));
    let service = start(&rig, kept.key(), "a a b b");
    service.store(&kept.enrolments(1..=4));
    (0..3).for_each(|round| play(&rig, &kept, &service, &kept.reports(1..=4, round), round));
    service.sum(2);
    // As if each round had this many.
    rig.sql(r#"UPDATE results SET result = replace(result, '"sets":2', '"sets":30000')"#);
    let page = |query: &str| {
        let page = service.get(&format!("{RESULTS}?estimates=false{query}")).json();
        json!([
            page["results"].as_array().unwrap().iter().map(|it| &it["round"]).collect::<Vec<_>>(),
            page["next"]
        ])
    };
    assert_eq!([page(""), page("&last=true")], [json!([[0, 1], 2]), json!([[1, 2], null])]);
    assert_eq!(page("&group="), json!([[0, 1, 2], null]));
    let all = service.client.opened(&service.id, 0, None).unwrap();
    assert_eq!(all.iter().map(|round| round.groups.len()).collect::<Vec<_>>(), [2; 3]);
}

#[test]
fn a_service_does_not_start_with_groups_that_it_cannot_use() {
    let (rig, exact) = (Rig::new(), Kept::with(4, noise_from_keepers(terms(4)), 4, 2));
    let refusal = |key| Server::start(vec![key], settings(&rig)).unwrap_err().to_string();
    assert!(refusal(exact.key()).contains("groups.csv"));
    write(&rig, "a a b b");
    assert!(refusal(exact.key()).contains("--allow-groups"));
    assert!(refusal(dealt(terms(4)).aggregator_key()).contains("keepers"));
}

#[test]
fn fixed_groups_are_waited_for_and_outlast_a_restart_and_a_moved_member_is_named() {
    let (rig, kept) = (Rig::new(), Kept::with(6, fixed(terms(6)), 4, 2));
    let service = rig.start(kept.key());
    service.store(&kept.enrolments(1..=6));
    play(&rig, &kept, &service, &kept.reports(1..=6, 0), 0);
    let overview = service.client.overview(&service.id).unwrap();
    assert_eq!(overview.pending[0].waiting_for, Waiting::Groups);
    assert!(overview.groups.unwrap().fault.unwrap().contains("serve --groups"));
    drop(service);

    let service = start(&rig, kept.key(), "a a a b b b");
    poll(&mut keepers(&kept, &rig, &service), &ALL);
    assert_eq!((sums(&service, 0), info(&service).fault), ("a=13 b=351".into(), None));
    drop(service);

    let service = start(&rig, kept.key(), "a a b b b b");
    assert!(info(&service).fault.unwrap().contains("moved: m3\n"));
    play(&rig, &kept, &service, &kept.reports(1..=6, 1), 1);
    assert_eq!((sums(&service, 1), result(&service, 1).left_out), ("a=4 b=351".into(), 1));
    assert_eq!(service.sum(1), sum_of([1, 2, 4, 5, 6]));

    // The cohort has its quorum, and neither group has.
    play(&rig, &kept, &service, &kept.reports([1, 4], 2), 2);
    assert_eq!(service.waits(2), "round 2 needs more reports, for some group's quorum");
    service.store(&kept.reports([5], 2));
    rig.pass(Duration::from_hours(1));
    play(&rig, &kept, &service, &[], 2);
    assert_eq!((sums(&service, 2), result(&service, 2).left_out), ("b=108".into(), 1));
}

#[test]
#[ignore = "needs Chromium, named by HUSHSUM_TEST_CHROMIUM"]
fn the_dashboard_names_measures_with_their_units_and_warns_of_a_broken_file() {
    let mut terms = fixed(terms(4));
    (terms.statistic, terms.precision) = (two_measures(Summary::Sum, None), Some(Decimal::ONE));
    let (rig, kept) = (Rig::new(), Kept::with(4, terms, 4, 2));
    let (mut browser, service) = (Browser::open(rig.folder()), start(&rig, kept.key(), "a a b b"));
    service.store(&kept.enrolments(1..=4));
    play(&rig, &kept, &service, &[1, 2, 3, 4].map(|member| report_of(&kept, member, 0, 1)), 0);
    browser.visit(&format!("{}/#token={TOKEN}", service.server.url()));
    assert!(browser.sees("Round 0, import sum\n40 kWh\n").contains("4 in groups"));
    browser.eval(
        "const choice = document.querySelector('select'); choice.value = 'export sum, tariff <b>night'; choice.onchange()",
    );
    browser.sees("Round 0, export sum, tariff <b>night\n4 kWh\n");
    fs::write(rig.folder().join("groups.csv"), "").unwrap();
    browser.sees("The groups need mending");
    assert!(browser.exceptions.is_empty(), "{:?}", browser.exceptions);
}
