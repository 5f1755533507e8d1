//! The dashboard, as a person sees it.

use std::fs;
use std::time::Duration;

use hushsum::plan::SchemeName;
use hushsum::{Dealer, Privacy, Seed, Statistic};
use hushsum_client::RemoteKeeper;
use serde_json::json;

use crate::browser::Browser;
use crate::cohorts::{Kept, Reporting, dealt, hourly, terms};
use crate::rig::{Rig, Running, TOKEN, eventually};

pub const HOSTILE: &str = "<img src=x onerror=\"document.title='broken'\">";

pub fn fits(browser: &mut Browser, width: u32) {
    browser.resize(width);
    // A wide table scrolls inside its own box.
    let script = "Math.max(...[...document.querySelectorAll('body :not(.scroll *)')].map(it => it.getBoundingClientRect().right))";
    eventually(|| (browser.eval(script).as_f64()? <= width.into()).then_some(()));
}

#[test]
#[ignore = "needs Chromium, named by HUSHSUM_TEST_CHROMIUM"]
fn it_keeps_the_token_from_plain_http_to_another_host() {
    let rig = Rig::new();
    let (mut browser, service) = (Browser::open(rig.folder()), rig.start(dealt(terms(2)).aggregator_key()));
    browser.visit(&format!("{}/#token={TOKEN}", service.server.url().replace("127.0.0.1", "sums.invalid")));
    browser.sees("Plain HTTP would show the token");
    assert!(!browser.requested.iter().any(|url| url.contains("/v1/")), "{:?}", browser.requested);
}

#[test]
#[ignore = "needs Chromium, named by HUSHSUM_TEST_CHROMIUM"]
fn it_asks_for_the_token_then_follows_a_cohort_from_empty_to_open() {
    let rig = Rig::new();
    let mut browser = Browser::open(rig.folder());
    let mut terms = terms(3);
    (terms.statistic, terms.privacy, terms.rounds) =
        (Statistic::Sum("0..5".parse().unwrap()), Privacy::PerRound(0.5), 40);
    terms.label = format!("</h2>{HOSTILE}");
    let names = vec!["alice".into(), "x".repeat(120), HOSTILE.into()];
    let dealer = Dealer::with_names(terms.plan().unwrap(), names, Seed::new([4; 32])).unwrap();
    let service = rig.start(dealer.aggregator_key());

    browser.visit(&service.server.url());
    assert!(!browser.sees("Sign in").contains("onerror"));
    for (token, outcome) in [("guess", "That token is wrong."), (TOKEN, "No round has opened yet")] {
        browser.eval("document.querySelector('#token').focus()");
        browser.call("Input.insertText", json!({"text": token}));
        browser.eval("document.querySelector('#sign-in button').click()");
        browser.sees(outcome);
    }
    let shown = browser.sees(&format!("hushsum member {} --key", service.server.url()));
    assert!(
        shown.contains(&terms.label) && shown.contains("all 3 members") && shown.contains("ε = 0\n"),
        "{shown}"
    );
    fits(&mut browser, 360);

    // Round 2 lacks a report, and round 5 lacks two.
    let series = [1, 2, 3].map(|member| dealer.series(member, 6, |_| 4));
    service.store(&[&series[0][..], &series[1][..5], &series[2][..2], &series[2][3..5]].concat());
    let shown = browser.sees("Round 4, sum");
    let shown = [shown, browser.sees(&format!("Not submitted (2): {}, {HOSTILE}", "x".repeat(120)))].concat();
    assert!(
        shown.contains("needs 1 more report") && shown.contains("ε = 2\n") && !shown.contains("No round"),
        "{shown}"
    );
    // The line breaks at round 2, and each part lies inside a band with some height.
    let inside = "[...document.querySelectorAll('.line')].map((line, at) => {
        const [inner, outer] = [line.getBBox(), document.querySelectorAll('.band')[at].getBBox()];
        return outer.y < inner.y - 5 && outer.y + outer.height > inner.y + inner.height + 5 })";
    assert_eq!(browser.eval(inside), json!([true, true]));
    fits(&mut browser, 360);
    assert_eq!(
        browser.eval("[document.title, document.querySelectorAll('main img').length]"),
        json!(["hushsum", 0])
    );
    let foreign: Vec<_> =
        browser.requested.iter().filter(|url| !url.starts_with(&service.server.url())).collect();
    assert!(foreign.is_empty() && browser.exceptions.is_empty(), "{foreign:?} {:?}", browser.exceptions);

    drop(service);
    assert!(browser.sees("Cannot reach the service").contains("Round 4, sum"));
    browser.eval("document.querySelector('#sign-out').click()");
    assert!(!browser.sees("Sign in").contains("Round"));
}

#[test]
#[ignore = "needs Chromium, named by HUSHSUM_TEST_CHROMIUM"]
fn it_shows_each_cohort_and_downloads_every_page() {
    let rig = Rig::new();
    let mut browser = Browser::open(rig.folder());
    let mut buckets = terms(2);
    buckets.statistic = Statistic::Histogram("0..10".parse().unwrap(), vec![5.into()]);
    let (long, buckets) = (dealt(terms(2)), dealt(buckets));
    let service = Running::new(vec![long.aggregator_key(), buckets.aggregator_key()], rig.settings());
    service.store(
        &[long.series(1, 1005, i64::from), long.series(2, 1005, |_| 0), buckets.reports(1..=2, 0)].concat(),
    );
    service.sum(1004);

    browser.visit(&format!("{}/#token={TOKEN}", service.server.url()));
    assert!(browser.sees("Round 0, count 0..5\n2\n").contains("Round 1004, sum\n1,004\n"));
    browser.sees("no noise is added");
    assert_eq!(browser.eval("location.hash"), "", "the token leaves the address bar");
    browser.eval(
        "const choice = document.querySelectorAll('.series select')[1]; choice.selectedIndex = 1; choice.onchange()",
    );
    browser.sees("Round 0, count 5..10\n0\n");

    browser.eval("document.querySelector('.download').click()");
    let csv = eventually(|| {
        fs::read_to_string(rig.folder().join(format!("hushsum-{:.8}.csv", service.id)))
            .ok()
            .filter(|it| !it.is_empty())
    });
    let rows = (0..1005).map(|round| format!("{round},,sum,{round},{round},{round},2\n"));
    assert_eq!(csv, format!("round,time,statistic,value,low,high,members\n{}", rows.collect::<String>()));
    assert!(browser.exceptions.is_empty(), "{:?}", browser.exceptions);
}

fn troubles(browser: &mut Browser) -> serde_json::Value {
    browser.eval(
        "[...document.querySelectorAll('.troubles li')].map(it => [it.firstChild.textContent, it.className])",
    )
}

#[test]
#[ignore = "needs Chromium, named by HUSHSUM_TEST_CHROMIUM"]
fn it_names_a_liar() {
    let (rig, kept) = (Rig::new(), Kept::new(crate::cohorts::proved(terms(4)), 3));
    let (mut browser, service) = (Browser::open(rig.folder()), rig.start(kept.key()));
    service.store(&kept.enrolments(1..=4));
    service.post(&kept.lie(3, 0));
    browser.visit(&format!("{}/#token={TOKEN}", service.server.url()));
    let shown = browser.sees("1 member sent a bad proof");
    assert!(
        shown.contains("m3. Rounds open without those reports.") && shown.contains("refused as bad-proof"),
        "{shown}"
    );
}

#[test]
#[ignore = "needs Chromium, named by HUSHSUM_TEST_CHROMIUM"]
fn it_names_whoever_fails_the_keepers_check() {
    let named = ["1 member sent a bad proof", "m3. Rounds open without those reports."];
    let disputed =
        ["1 report in dispute", "Round 0, m3. Left out: either the member or keeper north or south"];
    for (keepers, [title, detail]) in [(4, named), (2, disputed)] {
        let (rig, kept) =
            (Rig::new(), Kept::with(4, crate::cohorts::noise_from_keepers(terms(4)), keepers, 3));
        let (mut browser, service) = (Browser::open(rig.folder()), rig.start(kept.key()));
        service.store(&[kept.enrolments(1..=4), kept.reports([1, 2, 4], 0), vec![kept.lie(3, 0)]].concat());
        let all = Vec::from_iter(0..keepers as usize);
        crate::panels::poll(&mut crate::panels::keepers(&kept, &rig, &service), &all);
        browser.visit(&format!("{}/#token={TOKEN}", service.server.url()));
        let shown = browser.sees(title);
        assert!(shown.contains(detail) && browser.exceptions.is_empty(), "{shown}");
    }
}

#[test]
#[ignore = "needs Chromium, named by HUSHSUM_TEST_CHROMIUM"]
fn its_troubles_stand_out_and_go_when_they_are_mended() {
    let rig = Rig::new();
    let mut browser = Browser::open(rig.folder());
    let mut terms = crate::cohorts::noise_from_keepers(hourly(terms(5)));
    (terms.statistic, terms.privacy, terms.rounds) =
        (Statistic::Sum("0..5".parse().unwrap()), Privacy::PerRound(1.0), 100);
    let kept = Kept::with(5, terms, 4, 3);
    let service = rig.start(kept.key());
    let keeper =
        |index| RemoteKeeper::new(kept.keeper(index), service.client.clone()).polling(Duration::from_secs(1));
    let mut keepers = [0, 1, 2, 3].map(keeper);
    let mut poll =
        |alive: &[usize]| alive.repeat(3).into_iter().for_each(|index| _ = keepers[index].pass().unwrap());
    service.store(&[kept.enrolments(1..=4), vec![kept.wrong_enrolment(5), kept.departure(4, 1)]].concat());
    poll(&[0, 1, 2, 3]);
    browser.visit(&format!("{}/#token={TOKEN}", service.server.url()));
    let shown = browser.sees("4 of 5 members enrolled · 1 barred");
    assert!(
        shown.contains("so 1 may fail. The keepers add the noise.") && shown.contains("2023-11-19"),
        "{shown}"
    );
    assert_eq!(troubles(&mut browser), json!([]));

    rig.pass(Duration::from_hours(2));
    poll(&[0, 1, 2]);
    browser.sees("3 of 5 members enrolled · 1 left · 1 barred");
    browser.sees("Last heard from 2 hours ago. Rounds still open, and no more may fail.");
    eventually(|| (troubles(&mut browser) == json!([["Keeper west is away", ""]])).then_some(()));

    service.store(&kept.reports(1..=3, 1));
    service.refusal(&kept.report(4, 1)).unwrap();
    rig.pass(Duration::from_hours(1));
    poll(&[0, 1]);
    browser.sees("Round 1 waits for keeper east, west");
    let all = json!([
        ["Keeper east is away", "grave"],
        ["Keeper west is away", "grave"],
        ["1 round is stuck", "grave"],
        ["1 message refused as left", ""]
    ]);
    eventually(|| (troubles(&mut browser) == all).then_some(()));
    browser.sees("No round opens until 1 keeper is back.");
    fits(&mut browser, 360);

    rig.pass(Duration::from_hours(90));
    poll(&[0, 1, 2, 3]);
    browser.sees("Round 1, sum");
    eventually(|| (troubles(&mut browser) == json!([["The cohort ends in 7 hours", ""]])).then_some(()));
    rig.pass(Duration::from_hours(7));
    browser.sees("The cohort has ended");
    assert!(browser.exceptions.is_empty(), "{:?}", browser.exceptions);
}

/// A cohort of ten rounds, and a successor from round 2. Member 3 joins that one round late, so round 2 opens in
/// both, which `pads` would not allow.
fn renewed(rig: &Rig, privacy: Privacy) -> Running {
    let mut terms = crate::cohorts::noise_from_keepers(terms(3));
    (terms.statistic, terms.privacy, terms.rounds) = (Statistic::Sum("0..9".parse().unwrap()), privacy, 10);
    terms.scheme = Some(SchemeName::Rlwe);
    let first = Kept::new(terms.clone(), 1);
    terms.first_round = 2;
    let next = Kept::following(Some(&first), 3, terms, 2, 1);
    let service = Running::new(vec![next.key(), first.key()], rig.settings());
    service.store(
        &[first.enrolments(1..=3), first.reports(1..=3, 0), first.reports(1..=3, 1), first.reports([3], 2)]
            .concat(),
    );
    service.store(&[next.enrolments(1..=3), next.reports(1..=2, 2)].concat());
    rig.pass(Duration::from_hours(24));
    for kept in [&first, &next] {
        eventually(|| {
            [0, 1, 0, 1].into_iter().for_each(|keeper| _ = kept.answer(keeper, &service));
            (service.client.overview(&kept.cohort.id().to_string()).unwrap().waiting == 0).then_some(())
        });
    }
    service
}

#[test]
#[ignore = "needs Chromium, named by HUSHSUM_TEST_CHROMIUM"]
fn a_series_is_one_stream_with_one_budget() {
    let (exact, noisy) = (Rig::new(), Rig::new());
    let mut browser = Browser::open(exact.folder());
    let service = renewed(&exact, Privacy::None);
    browser.visit(&format!("{}/#token={TOKEN}", service.server.url()));
    let shown = browser.sees("Round 2, sum\n13\n3 reports");
    assert!(shown.contains("cohort 2 of 2") && shown.contains("Rounds opened\n3\nof 12"), "{shown}");
    let drawn = "[document.querySelectorAll('.cohort').length, [...document.querySelectorAll('.line')].map(it => it.points.length)]";
    assert_eq!(browser.eval(drawn), json!([1, [4]]), "one line, whose first point is given twice");

    let service = renewed(&noisy, Privacy::PerRound(0.5));
    let spent = |cohort: &hushsum_client::api::CohortInfo| {
        service.client.overview(&cohort.id).unwrap().privacy.unwrap().epsilon
    };
    let costs: Vec<f64> = service.client.cohorts().unwrap().iter().map(spent).collect();
    browser.visit(&format!("{}/#token={TOKEN}", service.server.url()));
    browser.sees("over 2 cohorts");
    let shown =
        browser.eval("Number(document.querySelector('.spent').textContent.slice(4))").as_f64().unwrap();
    assert!(costs[0] > 0.1 && (shown - costs[0] - costs[1]).abs() < 0.011, "{shown} for {costs:?}");
    assert!(browser.exceptions.is_empty(), "{:?}", browser.exceptions);
}
