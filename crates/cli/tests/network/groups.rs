//! `serve --groups` and `results`, with keepers' agents, while the service is killed.

use hushsum::member::MemberKey;
use hushsum::{Decimal, Journal, Member, Message, Reading, Record};

use crate::site::{Site, eventually, reserve};

const ROUNDS: u32 = 12;

/// Member n imports 10n and exports n, on the night tariff if n is even. Member 6 lies.
fn reports(site: &Site, rounds: std::ops::Range<u32>) -> Vec<Message> {
    let of = |number: u32| {
        let key = MemberKey::load(site.path(&format!("c/members/{number}.key"))).unwrap();
        let mut member = Member::new(key, Journal::in_memory()).unwrap();
        let values = [10 * number, number].map(|it| Some(Decimal::from(i64::from(it)))).to_vec();
        let records = [Record::new(usize::from(number.is_multiple_of(2)), values)];
        rounds.clone().map(move |round| match number {
            6 => member.lie(round, 1).unwrap().into(),
            _ => member.report(round, Reading::Records(&records)).unwrap().into(),
        })
    };
    (1..=6).flat_map(of).collect()
}

#[test]
fn every_round_keeps_its_groups_through_crashes_and_results_shows_them() {
    let (site, (_, address)) = (Site::new(), reserve());
    site.exits(
        0,
        "hushsum init c --members 6 --quorum 2 --keepers 4 --measure import=0..100 --measure export=0..9 \
         --category tariff=day,night --precision 1 --mechanism none --allow-groups --rounds 20 \
         && printf 'Member;Group\\r\\n1;north\\r\\n2;north\\r\\n3;south\\r\\n4;south\\r\\n5;south\\r\\n6;south' > groups.csv",
    );
    let serve = || site.serve(&format!("--listen {address} --groups groups.csv"));
    let mut service = serve();
    assert_eq!(service.client.send(&reports(&site, 0..ROUNDS)).unwrap().refused, []);
    let _keepers = [1, 2, 3, 4].map(|number| {
        site.spawn(&format!("exec hushsum keeper {} --key c/keepers/{number}.key --poll 20ms", service.url))
    });
    let id = service.client.cohorts().unwrap().remove(0).id;
    for kill in 1..=2 {
        eventually(|| (service.client.overview(&id).unwrap().opened >= kill * kill).then_some(()));
        service.process.child.kill().unwrap();
        service.process.wait();
        service = serve();
    }
    let results =
        |options: &str| site.exits(0, &format!("hushsum results {} --wait 90s {options}", service.url));
    let all = results("").0;
    assert!(all.starts_with("round,time,statistic,value,low,high,members,measure,group,tariff\n"), "{all}");
    for round in 0..ROUNDS {
        for line in ["150,150,150,5,import,,", "20,20,20,2,import,north,night", "8,8,8,3,export,south,day"] {
            assert!(all.contains(&format!("\n{round},,sum,{line}\n")), "{line} in {all}");
        }
    }
    let totals = results("--by 20 --group south --ratio export/import").0;
    assert!(totals.contains("\n0,,sum,1440,1440,1440,36,12,8,import,south,\n"), "{totals}");
    assert!(totals.contains("\n0,,ratio,0.1") && !totals.contains("north"), "{totals}");
    assert!(results("--group east").1.contains("none of these rounds has a group \"east\""));
    let refusal = site.exits(2, &format!("hushsum results {} --ratio gas/import", service.url));
    assert!(refusal.0.is_empty() && refusal.1.contains("help: "), "{refusal:?}");
}

#[test]
fn results_warns_of_a_narrow_range() {
    let site = Site::new();
    site.exits(0, "hushsum init c --members 4 --keepers 2 --range 0..5 --epsilon 2000 --per 1 --rounds 4");
    let service = site.serve("");
    for number in 1..=4_u32 {
        let mut member = Member::load(site.path(&format!("c/members/{number}.key"))).unwrap();
        service.client.send(&[member.report(0, 2 * i64::from(number)).unwrap().into()]).unwrap();
    }
    let _keepers = [1, 2].map(|number| {
        site.spawn(&format!("exec hushsum keeper {} --key c/keepers/{number}.key --poll 20ms", service.url))
    });
    let (rows, notes) = site.exits(0, &format!("hushsum results {} --wait 90s", service.url));
    assert!(
        rows.starts_with("round,time,statistic,value,low,high,members\n") && rows.lines().count() == 2,
        "{rows}"
    );
    assert!(
        notes.contains("of recent readings were out of range") && notes.contains("renew --range"),
        "{notes}"
    );
    let (rows, _) = site.exits(0, &format!("hushsum results {} --clamped --smooth", service.url));
    assert!(rows.contains("\n0,,clamped,2,"), "{rows}");
}
