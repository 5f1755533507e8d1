//! The dashboard's table of a round's cells, and its lists of who has submitted.

use std::fs;

use hushsum::plan::NoiseFrom;
use hushsum::statistic::Summary;
use hushsum::{Decimal, KeeperTerms, Message, Privacy, Reading, Record, Setup, Statistic, Table, Terms};
use serde_json::{Value, json};

use crate::browser::Browser;
use crate::cohorts::{Kept, Reporting, dealt, hourly, terms};
use crate::dashboard::{HOSTILE, fits};
use crate::panels::{keepers, poll};
use crate::rig::{Rig, Running, TOKEN, eventually};

const ROWS: &str =
    "[...document.querySelectorAll('.cells tr')].map(row => [...row.cells].map(it => it.innerText))";

fn survey(members: u32, rounds: u32, categories: &[&str]) -> Terms {
    let mut terms = hourly(terms(members));
    terms.statistic = Statistic::Table(Table {
        summary: Summary::Mean,
        measures: vec!["pay=0..100000 <i>USD".parse().unwrap()],
        categories: categories.iter().map(|it| it.parse().unwrap()).collect(),
        records: Some(3),
    });
    let keepers = KeeperTerms { noise_from: NoiseFrom::Keepers, ..KeeperTerms::new(2) };
    (terms.rounds, terms.precision, terms.setup) = (rounds, Some(Decimal::ONE), Setup::Keepers(keepers));
    terms
}

/// One record in a cell.
fn report(from: &impl Reporting, member: u32, round: u32, cell: usize, pay: i64) -> Message {
    let records = [Record::new(cell, vec![Some(pay.into())])];
    from.reporter(member).report(round, Reading::Records(&records)).unwrap().into()
}

fn open(rig: &Rig, kept: &Kept, service: &Running, round: u32) {
    service.client.close(&kept.key(), round..=round).unwrap();
    poll(&mut keepers(kept, rig, service), &[0, 1]);
    service.sum(round);
}

fn set(browser: &mut Browser, selector: &str, value: &str) {
    browser.eval(&format!(
        "{{ const it = document.querySelector('{selector}'); it.value = {};
            for (const name of ['input', 'change']) it.dispatchEvent(new Event(name)) }}",
        json!(value)
    ));
}

#[track_caller]
fn has_row(browser: &mut Browser, row: &Value) {
    eventually(|| browser.eval(ROWS).as_array()?.contains(row).then_some(()));
}

fn is_shown(browser: &mut Browser, selector: &str) -> bool {
    browser.eval(&format!("document.querySelector('{selector}').checkVisibility()")) == true
}

#[test]
#[ignore = "needs Chromium, named by HUSHSUM_TEST_CHROMIUM"]
fn a_survey_of_one_round_shows_who_has_submitted_and_then_its_cells() {
    let terms = survey(30, 1, &["gender=women,men", &format!("job=clerk,{HOSTILE}").replace("=x", "")]);
    let (rig, kept) = (Rig::new(), Kept::with(26, terms, 2, 3));
    let (mut browser, service) = (Browser::open(rig.folder()), rig.start(kept.key()));
    service.client.publish_invitations(&kept.owner(), &kept.invitations).unwrap();
    browser.visit(&format!("{}/#token={TOKEN}", service.server.url()));
    assert!(browser.sees("Yet to enrol: 26").contains("0 reported · needs 3"));

    service.store(&kept.enrolments(1..=24));
    service.store(&[report(&kept, 1, 0, 0, 50_000), report(&kept, 2, 0, 0, 60_000)]);
    let shown = browser.sees("Submitted (2): m1, m2\n");
    assert!(shown.contains("Not submitted (22): m3, m4, ") && shown.contains("m22 and 2 more"), "{shown}");
    assert!(shown.contains("Yet to enrol: 2") && !shown.contains("m24"), "{shown}");
    browser.eval("document.querySelector('summary').click()");
    service.store(&[report(&kept, 3, 0, 3, 70_000)]);
    assert!(browser.sees("Submitted (3)").contains("m24"), "the list stays unfolded");
    fits(&mut browser, 320);

    open(&rig, &kept, &service, 0);
    browser.sees("Results of round 0");
    let hostile = HOSTILE.replace("=x", "");
    let rows = browser.eval(ROWS);
    assert_eq!(rows[0], json!(["gender", "job", "pay mean (<i>USD)", "pay sum (<i>USD)", "count"]));
    assert_eq!(rows[1], json!(["All", "All", "60,000.000", "180,000", "3"]));
    assert_eq!(rows.as_array().unwrap().len(), 1 + 9);
    has_row(&mut browser, &json!(["women", "clerk", "55,000.000", "110,000", "2"]));
    has_row(&mut browser, &json!(["All", hostile, "70,000.000", "70,000", "1"]));
    has_row(&mut browser, &json!(["men", "clerk", "–", "0", "0"]));
    eventually(|| (!is_shown(&mut browser, ".waiting")).then_some(()));
    for needless in [".series", ".round", ".group", ".filter", ".pages"] {
        assert!(!is_shown(&mut browser, needless), "{needless}");
    }
    fits(&mut browser, 320);
    assert_eq!(browser.eval("document.querySelectorAll('main img, main i').length"), 0);
    assert!(browser.exceptions.is_empty(), "{:?}", browser.exceptions);
}

#[test]
#[ignore = "needs Chromium, named by HUSHSUM_TEST_CHROMIUM"]
fn the_reader_chooses_a_round_and_a_group() {
    let (rig, mut terms) = (Rig::new(), survey(4, 4, &["gender=women,men"]));
    let Setup::Keepers(asked) = &mut terms.setup else { unreachable!() };
    (asked.allow_groups, terms.clock) = (true, None);
    let (kept, mut settings) = (Kept::new(terms.clone(), 2), rig.settings());
    terms.statistic = Statistic::Sum("0..100".parse().unwrap());
    let plain = Kept::new(terms, 2);
    settings.groups = Some(rig.folder().join("groups.csv"));
    fs::write(rig.folder().join("groups.csv"), "member,group\nm1,a&b\nm2,a&b\nm3,<b>\nm4,<b>\n").unwrap();
    let (mut browser, service) =
        (Browser::open(rig.folder()), Running::new(vec![kept.key(), plain.key()], settings));
    service.store(&[kept.enrolments(1..=4), plain.enrolments(1..=4), plain.reports(1..=4, 0)].concat());
    let play = |round: u32| {
        let pay = |member| i64::from(member * 10 + round);
        service.store(&Vec::from_iter((1..=4).map(|member| report(&kept, member, round, 0, pay(member)))));
        open(&rig, &kept, &service, round);
    };
    [0, 1].into_iter().for_each(play);
    let journals = Rig::new();
    poll(&mut keepers(&plain, &journals, &service), &[0, 1]);
    browser.visit(&format!("{}/#token={TOKEN}", service.server.url()));
    has_row(&mut browser, &json!(["women", "26.000", "104", "4"]));
    has_row(&mut browser, &json!(["<b>", "2", "36"]));
    set(&mut browser, ".round", "0");
    has_row(&mut browser, &json!(["women", "25.000", "100", "4"]));
    set(&mut browser, ".group", "a&b");
    has_row(&mut browser, &json!(["women", "15.000", "30", "2"]));

    play(2);
    assert!(browser.sees("Round 2, ").contains("a&b · 2 reports"));
    has_row(&mut browser, &json!(["women", "15.000", "30", "2"]));
    browser.eval("document.querySelector('.to-latest').click()");
    has_row(&mut browser, &json!(["women", "17.000", "34", "2"]));
    set(&mut browser, ".round", "3");
    browser.sees("It has not opened.");
    assert!(!is_shown(&mut browser, ".scroll") && browser.exceptions.is_empty(), "{:?}", browser.exceptions);
}

#[test]
#[ignore = "needs Chromium, named by HUSHSUM_TEST_CHROMIUM"]
fn a_thousand_noisy_cells_come_in_pages_and_can_be_searched() {
    let choices = |name: &str| Vec::from_iter((0..32).map(|at| format!("{name}{at:02}"))).join(",");
    let mut terms = survey(2, 1, &[&format!("job={}", choices("j")), &format!("town={}", choices("t"))]);
    (terms.setup, terms.privacy) = (Setup::Dealer, Privacy::PerRound(1.0));
    let (rig, dealer) = (Rig::new(), dealt(terms));
    let (mut browser, service) = (Browser::open(rig.folder()), rig.start(dealer.aggregator_key()));
    service.store(&[report(&dealer, 1, 0, 0, 5), report(&dealer, 2, 0, 1023, 5)]);
    browser.visit(&format!("{}/#token={TOKEN}", service.server.url()));
    assert!(browser.sees("Rows 1 to 50 of 1,089").contains("95% intervals"));
    browser.eval("document.querySelector('.later').click()");
    browser.sees("Rows 51 to 100 of 1,089");
    set(&mut browser, ".filter", "T31 j30");
    browser.sees("Rows 1 to 1 of 1");
    let estimates = service.client.result(&service.id, 0).unwrap().estimates;
    let sum =
        estimates.iter().find(|it| it.statistic == "sum" && it.choices.values().eq(["j30", "t31"])).unwrap();
    let [value, low, high] = [sum.value, sum.low, sum.high].map(Option::unwrap);
    assert_eq!(
        browser.eval(ROWS)[1][3].as_str().unwrap().replace(',', ""),
        format!("{value}\n{low} to {high}")
    );
    assert!(browser.exceptions.is_empty(), "{:?}", browser.exceptions);
}
