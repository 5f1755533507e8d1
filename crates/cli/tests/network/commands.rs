//! What each command prints, keeps and exits with.

use std::fs;
use std::io::Write;

use hushsum_client::Client;

use crate::site::{Site, TOKEN, eventually, reserve};

/// A site with a dealer's cohort of two members in `c`.
fn pair(options: &str) -> Site {
    let site = Site::new();
    site.exits(0, &format!("hushsum init c --members 2 --range 0..100 --rounds 50 {options}"));
    site
}

#[track_caller]
fn has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "{part:?} is not in:\n{text}"));
}

#[test]
fn results_prints_what_aggregate_does_and_send_succeeds_only_if_all_is_stored() {
    let site =
        pair("--epsilon 1 --per 1 --statistic histogram --buckets 10,50 --start 2024-01-01 --every 1h");
    let service = site.serve("");
    let (url, send) = (&service.url, format!("hushsum send {}", service.url));
    site.exits(0, "for m in 1 2; do for r in 0 3; do hushsum encrypt --key c/members/$m.key --round $r --value 7 -o r/$m-$r; done; done");
    has(&site.exits(0, &format!("hushsum results {url}")).1, &["no report has arrived"]);
    has(&site.exits(0, &format!("cat r/1-* | {send} -")).1, &["2 messages stored\n"]);
    has(
        &site.exits(3, &format!("hushsum results {url} --wait 0")).1,
        &["round 3 needs 1 more report; missing: 2"],
    );
    has(&site.exits(0, &format!("{send} r")).1, &["4 messages stored, 2 of them already"]);
    for format in ["csv", "json", "table"] {
        let from_files =
            site.exits(0, &format!("hushsum aggregate --key c/aggregator.key r --format {format}")).0;
        assert_eq!(site.exits(0, &format!("hushsum results {url} --format {format}")).0, from_files);
    }
    for view in ["--smooth=past", "--by 1d", "--by 2 --smooth"] {
        let from_files = site.exits(0, &format!("hushsum aggregate --key c/aggregator.key r {view}")).0;
        assert_eq!(site.exits(0, &format!("hushsum results {url} {view}")).0, from_files);
    }

    site.exits(0, "cp c/members/1.key copy.key; head -c 63 c/members/1.key.journal > copy.key.journal");
    site.exits(
        0,
        "hushsum encrypt --key copy.key --round 0 --value 90 -o second; head -c 30 r/1-0 > torn; : > empty",
    );
    site.exits(0, "hushsum combine --key c/intake.key -o partial r/1-0");
    let refusals = site.exits(1, &format!("{send} r second torn partial")).1;
    has(
        &refusals,
        &["differs from an earlier one", "torn: ", "takes no partial sum", "error: 3 messages not stored"],
    );
    has(&site.exits(1, &format!("{send} empty")).1, &["no report or notice"]);
    has(&site.exits(1, &format!("{send} c/members/1.key")).1, &["this is a member's key"]);
    has(
        &site.exits(1, &format!("HUSHSUM_TOKEN=guess hushsum results {url}")).1,
        &["the token is missing or wrong"],
    );
    has(
        &site.exits(1, &format!("hushsum results {url} --cohort zz")).1,
        &["the service has 1 cohort:", "histogram of 2 members"],
    );
    drop(service);
    has(&site.exits(1, &format!("{send} r --retry-for 0")).1, &["cannot reach"]);
}

#[test]
fn a_member_loses_nothing_in_an_outage_or_when_it_is_killed() {
    let (site, (reserved, address)) = (pair("--mechanism none"), reserve());
    drop(reserved);
    let member = |number: u32| format!("hushsum member http://{address} --key c/members/{number}.key");
    let waiting = |number: u32| {
        fs::read_dir(site.path(&format!("c/members/{number}.key.outbox"))).map_or(0, |files| {
            files
                .filter(|file| file.as_ref().unwrap().path().extension().is_some_and(|it| it == "report"))
                .count()
        })
    };
    let mut first = site.spawn(&member(1));
    first.child.stdin.as_ref().unwrap().write_all(b"0,10\n1,11\n").unwrap();
    first.says("will keep trying: cannot reach");
    eventually(|| (waiting(1) == 2).then_some(()));
    drop(first);
    has(
        &site.exits(1, &format!("printf '0,20\\n1,\\n2,22' | {} --retry-for 0", member(2))).1,
        &["3 reports could not be sent"],
    );

    first = site.spawn(&member(1));
    first.says("will keep trying");
    let service = site.serve(&format!("--listen {address}"));
    eventually(|| (waiting(1) == 0).then_some(()));
    first.child.stdin.as_ref().unwrap().write_all(b"2,12\n").unwrap();
    assert!(first.wait().success() && first.err().contains("3 reports sent"), "{}", first.err());
    site.exits(0, &member(2));
    let csv = site.exits(0, &format!("hushsum results {} | cut -d, -f1,4", service.url)).0;
    assert_eq!(csv, "round,value\n0,30.0\n1,11.0\n2,34.0\n");
}

#[test]
fn a_member_skips_bad_lines_without_quoting_them() {
    let start = jiff::Timestamp::from_second(jiff::Timestamp::now().as_second() - 5 * 86_400 - 60).unwrap();
    let site = pair(&format!("--mechanism none --start {start} --every 24h"));
    let (service, long) = (site.serve(""), "7".repeat(5000));
    let lines = format!(
        "\u{feff}time,value\r\n{start},1.5\r\n\r\n2.5\r\n0,77.7\r\n1,77.7kWh\r\n77.7,x,y\r\n99,1\r\n{long}\r\n1, 3\r\n"
    );
    fs::write(site.path("values"), lines).unwrap();
    for number in [1, 2] {
        let warnings =
            site.exits(3, &format!("hushsum member {} values --key c/members/{number}.key", service.url)).1;
        has(
            &warnings,
            &[
                "line 5: round 0 already has",
                "line 6: ",
                "line 7: ",
                "line 8: round 99",
                "line 9: ",
                "6 reports sent",
            ],
        );
        assert!(!warnings.contains("77"), "{warnings}");
    }
    let csv = site.exits(0, &format!("hushsum results {} | cut -d, -f1,4", service.url)).0;
    assert_eq!(csv, "round,value\n0,3.0\n1,6.0\n2,0.0\n3,0.0\n4,0.0\n5,5.0\n");
}

#[test]
fn a_member_takes_local_times_and_never_guesses_at_a_decimal_comma() {
    let site = pair("--mechanism none --start 2024-01-01 --every 1d --timezone Asia/Tokyo");
    let service = site.serve("");
    let member = |number| format!("hushsum member {} --key c/members/{number}.key", service.url);
    let warnings = site.exits(3, &format!("printf '0,25\\n2024-01-01 23:00,777\\n' | {}", member(1))).1;
    has(&warnings, &["line 1: this may be a round and a value", "line 2: 1 reading clamped to 0..100"]);
    assert!(!warnings.contains("777"));
    site.exits(0, &format!("printf 'round,value\\n0,25\\n' | {}", member(2)));
    has(
        &site.exits(0, &format!("hushsum results {}", service.url)).0,
        &["\n0,2023-12-31T15:00:00Z,sum,125.0,"],
    );
}

#[test]
fn serve_logs_json_without_secrets_or_sums_and_stops_on_a_signal() {
    let site = pair("--mechanism none");
    let mut service = site.serve("--log-level debug");
    site.exits(
        0,
        &format!(
            "for m in 1 2; do echo 0,43.2 | hushsum member {} --key c/members/$m.key; done",
            service.url
        ),
    );
    has(&site.exits(0, &format!("hushsum results {}", service.url)).0, &["86.4"]);
    site.exits(1, &format!("HUSHSUM_TOKEN=nearly-{TOKEN} hushsum results {}", service.url));
    service.process.signal("TERM");
    assert!(service.process.wait().success());

    let mut events = Vec::new();
    for line in service.process.err().lines() {
        let mut event: serde_json::Value = serde_json::from_str(line).unwrap();
        event["timestamp"].take();
        assert!(
            [TOKEN, "43.2", "86.4", &site.store].iter().all(|secret| !event.to_string().contains(secret)),
            "{line}"
        );
        events.push(event["message"].as_str().unwrap().to_owned());
    }
    assert_eq!(events, ["listening", "opened a round", "refused a request", "stopping"]);
    assert!(!site.exits(0, "hushsum serve --help").0.contains(&site.store));
}

#[test]
fn serve_shows_the_token_that_it_makes_once() {
    let site = pair("--mechanism none");
    let first = site.try_serve("unset HUSHSUM_TOKEN", "").unwrap().process.err();
    let token = first.split("HUSHSUM_TOKEN=").nth(1).unwrap().lines().next().unwrap();
    let second = site.try_serve("unset HUSHSUM_TOKEN", "").unwrap();
    assert!(!second.process.err().contains(token));
    site.exits(0, &format!("HUSHSUM_TOKEN={token} hushsum results {}", second.url));
    has(&site.exits(2, "hushsum serve --key c/aggregator.key --grace soon").1, &["no length of time"]);
    has(&site.exits(1, "hushsum serve --key c/intake.key").1, &["this is an intake key"]);
}

#[test]
fn a_keeper_waits_out_an_outage_and_a_service_without_its_cohort() {
    let (site, (reserved, address)) = (Site::new(), reserve());
    drop(reserved);
    site.exits(0, "for name in c other; do hushsum init $name --members 3 --range 0..9 --rounds 5 --mechanism none --keepers 2 --quorum 2 --noise-from members; done");
    let keeper = site.spawn(&format!("hushsum keeper http://{address} --key c/keepers/1.key --poll 50ms"));
    keeper.says("will try again");
    let service = site.serve(&format!("--listen {address}"));
    let url = &service.url;
    site.exits(
        0,
        &format!("for m in 1 2 3; do echo 4,$m | hushsum member {url} --key c/members/$m.key; done"),
    );
    let waits = || site.exits(0, &format!("hushsum results {url}")).1;
    eventually(|| waits().contains("round 4 waits for keeper 2").then_some(()));
    has(
        &site
            .exits(
                0,
                &format!(
                    "hushsum keeper {url} --key c/keepers/2.key --once; hushsum results {url} --wait 2m"
                ),
            )
            .0,
        &["4,,sum,6.000,"],
    );
    keeper.says(r#""message":"answered","rounds":"4""#);
    has(
        &site.exits(1, &format!("hushsum keeper {url} --key other/keepers/1.key --once")).1,
        &["no cohort with that fingerprint"],
    );
    let stranger = site.spawn(&format!("hushsum keeper {url} --key other/keepers/1.key"));
    eventually(|| (stranger.err().matches("will try again").count() >= 2).then_some(()));
}

#[test]
fn the_demonstration_opens_rounds_and_leaves_nothing_behind() {
    let site = Site::new();
    let mut demo = site.spawn("mkdir scratch; TMPDIR=$PWD/scratch exec hushsum demo --members 30");
    let address = eventually(|| demo.out().strip_suffix('\n').map(String::from));
    let client = Client::new(&address).unwrap().with_token(address.split_once("/#token=").unwrap().1);
    let cohort = client.cohorts().unwrap().remove(0);
    assert!(cohort.label.contains("made-up") && address.starts_with("http://127.0.0.1:"));
    assert_eq!((cohort.threshold, cohort.keepers, &*cohort.noise_from), (3, 4, "keepers"));
    demo.says("keeper north has died");
    let opened = client.overview(&cohort.id).unwrap().opened;
    eventually(|| (client.overview(&cohort.id).unwrap().opened > opened.max(80) + 1).then_some(()));
    assert_eq!(client.overview(&cohort.id).unwrap().liars.unwrap().names, ["house 7"]);
    demo.signal("INT");
    assert!(demo.wait().success());
    assert_eq!(fs::read_dir(site.path("scratch")).unwrap().count(), 0);
}

#[test]
fn results_joins_its_pages_under_one_header() {
    let site = Site::new();
    site.exits(0, "hushsum init c --members 2 --range 0..100 --rounds 1002 --mechanism none");
    let service = site.serve("");
    site.exits(0, "(echo round,value; seq 0 1001 | sed 's/$/,7/') > values.csv");
    site.exits(0, "for m in 1 2; do hushsum encrypt --key c/members/$m.key values.csv --yes -o r/$m; done");
    site.exits(0, &format!("hushsum send {} r", service.url));
    for options in ["--format csv", "--format json", "--by 1"] {
        let from_files = site.exits(0, &format!("hushsum aggregate --key c/aggregator.key r {options}")).0;
        assert!(from_files.lines().count() > 1002);
        assert_eq!(
            site.exits(0, &format!("hushsum results {} --wait 2m {options}", service.url)).0,
            from_files
        );
    }
}
