//! Many households over HTTP, with a tenth of the reports missing and one of the four keepers away.

use std::fs;
use std::time::Duration;

use hushsum::member::MemberKey;
use hushsum::{Decimal, Journal, Member};

use crate::site::Site;

/// Thousandths, rounded half to even and clamped to `0..5`, worked out without the library.
fn steps(text: &str) -> i64 {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let nanos: i64 = format!("{whole}{fraction:0<9}").parse().unwrap();
    let (steps, rest) = (nanos / 1_000_000, nanos % 1_000_000);
    (steps + i64::from(rest > 500_000 || (rest == 500_000 && steps % 2 == 1))).clamp(0, 5000)
}

/// Checks each round's sum against the table, which has a row for each household. Gives the share that was sent.
fn check(table: &[Vec<String>], grace: Duration) -> f64 {
    let (site, members, rounds) = (Site::new(), table.len(), table[0].len());
    site.exits(
        0,
        &format!(
            "hushsum init c --members {members} --rounds {rounds} --range 0..5 --mechanism none --keepers 4"
        ),
    );
    let (mut expected, mut bytes, mut dice) = (vec![(0, 0); rounds], Vec::new(), 1u64);
    for (number, row) in (1..).zip(table) {
        let key = MemberKey::load(site.path(&format!("c/members/{number}.key"))).unwrap();
        let mut member = Member::new(key, Journal::in_memory()).unwrap();
        for ((round, text), (sum, count)) in (0..).zip(row).zip(&mut expected) {
            dice = dice.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            if (dice >> 33) % 10 > 0 {
                bytes.extend_from_slice(
                    member.report(round, text.parse::<Decimal>().unwrap()).unwrap().as_bytes(),
                );
                (*sum, *count) = (*sum + steps(text), *count + 1);
            }
        }
    }
    fs::write(site.path("reports"), &bytes).unwrap();

    // The upload has all the time that it needs. A restart then brings the deadlines near.
    let service = site.serve("--grace 1d");
    site.exits(0, &format!("hushsum send {} reports", service.url));
    drop(service);
    let service = site.serve(&format!("--grace {}ms", grace.as_millis()));
    let _keepers = [2, 3, 4].map(|keeper| {
        site.spawn(&format!("hushsum keeper {} --key c/keepers/{keeper}.key --poll 100ms", service.url))
    });
    let (csv, _) = site.exits(0, &format!("hushsum results {} --wait 170s", service.url));
    let row = |(round, &(sum, count)): (usize, &(i64, usize))| {
        let sum = format!("{}.{:03}", sum / 1000, sum % 1000);
        format!("{round},,sum,{sum},{sum},{sum},{count}")
    };
    assert_eq!(
        csv.lines().skip(1).collect::<Vec<_>>(),
        expected.iter().enumerate().map(row).collect::<Vec<_>>()
    );
    expected.iter().map(|it| it.1).sum::<usize>() as f64 / (members * rounds) as f64
}

#[test]
fn made_up_households_give_the_sum_of_those_present() {
    let row = |member: usize| {
        (0..12).map(|round| format!("{}.{:04}", (member + round) % 7, member * round * 37 % 10_000)).collect()
    };
    assert!(check(&(0..40).map(row).collect::<Vec<_>>(), Duration::ZERO) < 0.95);
}

#[test]
#[ignore = "needs the sample data, in the folder HUSHSUM_SAMPLES"]
fn the_swiss_households_give_the_sum_of_those_present() {
    let folder =
        std::env::var_os("HUSHSUM_SAMPLES").expect("HUSHSUM_SAMPLES names the folder of sample data");
    let text = fs::read_to_string(std::path::Path::new(&folder).join("swiss-households.csv")).unwrap();
    let table: Vec<Vec<String>> =
        text.lines().skip(1).map(|line| line.split(',').skip(1).map(String::from).collect()).collect();
    assert_eq!(
        (table.len(), table[0].len(), table.iter().flatten().map(|text| steps(text)).sum()),
        (537, 672, 159_271_253)
    );
    let sent = check(&table, Duration::from_secs(1));
    assert!((0.89..0.91).contains(&sent), "{sent}");
}
