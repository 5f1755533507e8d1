//! Released keys, journals and messages, carried on by the file commands.

use std::fs;
use std::path::{Path, PathBuf};

use hushsum::Decimal;
use hushsum::member::{DeviceError, DeviceKey};

use crate::fleet::{all_cohorts, cohorts, reading, releases, values};

#[test]
fn stored_and_new_messages_open_to_the_right_sums() {
    for cohort in all_cohorts() {
        for (member, round) in [("bo", 2), ("cy", 2), ("ann", 3), ("bo", 3), ("cy", 3)] {
            cohort.report(member, round, "reports");
        }
        // Round 1 has only the stored partial sum for ann and bo. Today's gateway adds a stored report to a new one.
        cohort.ok("hushsum combine --key gateway.key -o partial.2 reports/ann.2 reports/bo.2
            rm reports/ann.1 reports/bo.1 reports/ann.2 reports/bo.2
            mv partial partial.2 reports");
        if cohort.has_keepers() {
            cohort.ok("hushsum close --now --key aggregator.key -o requests --round 2 --round 3 reports
                for keeper in notary university; do
                    hushsum answer --key $keeper.key -o reports/$keeper request.1 requests
                done
                mv answers reports");
        }
        cohort.assert_sums(&cohort.ok("hushsum aggregate --key aggregator.key reports").out, 0..4);
    }
}

#[test]
fn a_member_repeats_its_report_and_refuses_another_value() {
    for cohort in all_cohorts() {
        for (round, folder) in [(0, "reports"), (7, "sent")] {
            let another = format!("hushsum encrypt --key ann.key --round {round} --value 500 -o another");
            cohort.exits(1, &another).says("another value");
            assert!(!cohort.path("another").exists());
            cohort.report("ann", round, "again");
            cohort.ok(&format!("cmp again/ann.{round} {folder}/ann.{round}"));
        }
    }
}

#[test]
fn a_keeper_repeats_its_answer_and_refuses_another_set() {
    for cohort in cohorts(&["keepers"]) {
        for keeper in ["notary", "university"] {
            let answer = format!("hushsum answer --key {keeper}.key -o again.{keeper}");
            cohort.exits(1, &format!("{answer} second-request.0")).says("already answered for another set");
            assert!(!cohort.path(&format!("again.{keeper}")).exists());
            // The first keeper has its cache, and the second works without.
            cohort.ok(&format!(
                "rm -f university.key.journal.cache; {answer} request.0; cmp again.{keeper} answers/{keeper}.0"
            ));
        }
    }
}

#[test]
fn the_aggregator_repeats_its_request_and_takes_no_late_report() {
    for cohort in cohorts(&["keepers"]) {
        for round in [0, 1] {
            let close =
                format!("hushsum close --now --key aggregator.key -o again --round {round} reports late");
            cohort.ok(&format!("{close}; cmp again request.{round}")).says("after the round had closed");
        }
    }
}

#[test]
fn a_member_who_left_stays_out() {
    for cohort in cohorts(&["keepers"]) {
        for member in ["ann", "bo", "di"] {
            cohort.report(member, 3, "new");
        }
        cohort.exits(3, "hushsum close --now --key aggregator.key -o requests new").says("who has left");
    }
}

#[test]
fn a_device_reports_the_rounds_that_its_member_has_given_up() {
    let mut found = cohorts(&["dealer"]);
    found.retain(|cohort| cohort.path("cy.device").exists());
    assert!(!found.is_empty());
    for cohort in found {
        let [key, journal] =
            ["cy.device", "cy.device.journal"].map(|name| fs::read(cohort.path(name)).unwrap());
        let (key, mut journal) =
            (DeviceKey::from_bytes(&key).unwrap(), journal.as_chunks().0.try_into().unwrap());
        let mut report =
            |value: u32| key.report(&mut journal, |_, _| true, 10, Decimal::from(i64::from(value)));
        fs::write(cohort.path("cy.10"), report(reading("cy", 10)).unwrap().as_bytes()).unwrap();
        assert!(matches!(report(1), Err(DeviceError::SecondValue)));
        cohort.exits(1, "hushsum encrypt --key cy.key --round 11 --value 1 -o twice").says("device");

        cohort.report("ann", 10, "new");
        cohort.report("bo", 10, "new");
        assert_eq!(values(&cohort.ok("hushsum aggregate --key aggregator.key new cy.10").out), ["1221"]);
    }
}

#[test]
fn the_noisy_cohorts_have_noise() {
    let mut noisy = cohorts(&["pairwise", "keepers"]);
    noisy.retain(|cohort| cohort.is_noisy());
    assert!(!noisy.is_empty());
    for cohort in noisy {
        assert_ne!(values(&fs::read_to_string(cohort.path("sums.csv")).unwrap())[..2], ["111", "222"]);
    }
}

fn files_under(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files_under(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.into()],
    }
}

#[test]
fn no_fixture_names_a_folder_of_the_machine_that_made_it() {
    let files: Vec<_> = releases().iter().flat_map(|release| files_under(release)).collect();
    assert!(files.len() > 100);
    for file in files {
        let bytes = fs::read(&file).unwrap();
        let text = String::from_utf8_lossy(&bytes);
        for folder in ["/work", "/tmp", "/root", "/home"] {
            let in_hex: String = folder.bytes().map(|byte| format!("{byte:02x}")).collect();
            assert!(!text.contains(folder) && !text.contains(&in_hex), "{folder} in {}", file.display());
        }
    }
}
