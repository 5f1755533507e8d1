//! Released stores and outboxes, carried on by the service and its clients.

use std::fs;
use std::process::Command;
use std::time::{Duration, Instant};

use hushsum::member::MemberKey;
use hushsum::{Journal, Member};

use crate::fleet::{Cohort, Fleet, reading, releases};
use crate::running::Service;

#[test]
fn a_sqlite_store_carries_on() {
    for release in releases() {
        carry_on(&Fleet::of(&release), "store.db");
    }
}

#[test]
#[ignore = "needs a PostgreSQL server, whose URL is HUSHSUM_TEST_POSTGRES"]
fn a_postgresql_dump_carries_on() {
    let server = std::env::var("HUSHSUM_TEST_POSTGRES").expect("HUSHSUM_TEST_POSTGRES is a server's URL");
    let psql = |database: &str, arguments: [&str; 2]| {
        let mut psql = Command::new("psql");
        psql.args(["--quiet", "--no-psqlrc", "--set", "ON_ERROR_STOP=1"]).args(arguments);
        let output = psql.arg(format!("{server}/{database}")).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    };
    for (number, release) in releases().iter().enumerate() {
        let (fleet, name) = (Fleet::of(release), format!("released_{}_{number}", std::process::id()));
        psql("postgres", ["--command", &format!("CREATE DATABASE {name}")]);
        psql(&name, ["--file", fleet.folder().join("postgres.sql").to_str().unwrap()]);
        carry_on(&fleet, &format!("{server}/{name}"));
        psql("postgres", ["--command", &format!("DROP DATABASE {name} WITH (FORCE)")]);
    }
}

fn carry_on(fleet: &Fleet, store: &str) {
    let (service, cohorts) = (Service::start(fleet, store), fleet.cohorts());
    assert!(!cohorts.is_empty());
    for cohort in cohorts {
        let results = format!("hushsum results {} --cohort {}", service.url, cohort.fingerprint());
        let before = cohort.ok(&results);
        before.says("round 5");
        before.says("round 7");
        if cohort.has_keepers() {
            before.says("round 6 waits for keeper university");
            cohort.assert_sums(&before.out, 4..5);
        }
        used_rounds_stay_used(&cohort, &service.url);
        finish_waiting_rounds(&cohort, &service.url);
        cohort.assert_sums(&all_results(&cohort, &service.url, &results), 4..8);
    }
}

fn used_rounds_stay_used(cohort: &Cohort, url: &str) {
    cohort.ok(&format!("hushsum send {url} sent")).says("9 messages stored, 9 of them already");
    cohort
        .exits(3, &format!("printf 'round,value\\n4,500\\n' | hushsum member {url} --key ann.key"))
        .says("another value");

    // Ann's key, with no journal to stop it, in an opened round and in a waiting one.
    let mut forgetful =
        Member::new(MemberKey::load(cohort.path("ann.key")).unwrap(), Journal::in_memory()).unwrap();
    for round in [4, 5] {
        let report = forgetful.report(round, hushsum::Decimal::from(500)).unwrap();
        let receipt = hushsum_client::Client::new(url).unwrap().send(&[report.into()]).unwrap();
        let codes: Vec<_> = receipt.refused.iter().map(|refusal| refusal.code.to_string()).collect();
        assert_eq!(codes, ["conflict"], "round {round} in {}", cohort.name);
    }
}

/// Round 5 lacks only what is in cy's outbox, and round 7 gets two new reports.
fn finish_waiting_rounds(cohort: &Cohort, url: &str) {
    for (member, sent) in [("bo", "1 report sent"), ("cy", "2 reports sent")] {
        let lines = format!("round,value\\n7,{}\\n", reading(member, 7));
        cohort
            .ok(&format!("printf '{lines}' | hushsum member {url} --key {member}.key --retry-for 1m"))
            .says(sent);
    }
    assert_eq!(fs::read_dir(cohort.path("cy.key.outbox")).unwrap().count(), 0);
}

/// The results, once no round waits. The keepers answer meanwhile.
fn all_results(cohort: &Cohort, url: &str, results: &str) -> String {
    let (client, started) = (hushsum_client::Client::new(url).unwrap(), Instant::now());
    let (client, fingerprint) = (client.with_token(crate::running::TOKEN), cohort.fingerprint());
    while client.overview(&fingerprint).unwrap().waiting > 0 {
        assert!(started.elapsed() < Duration::from_secs(60), "{}", cohort.ok(results).err);
        if cohort.has_keepers() {
            cohort.ok(&format!(
                "for keeper in notary university; do hushsum keeper {url} --key $keeper.key --once; done"
            ));
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    cohort.ok(results).out
}
