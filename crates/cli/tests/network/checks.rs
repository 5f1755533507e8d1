//! Checked reports, with the service killed again and again while its keepers work.

use std::time::Duration;

use hushsum::member::MemberKey;
use hushsum::{Journal, Member, Message};

use crate::site::{Site, eventually, reserve};

const ROUNDS: u32 = 40;

#[test]
fn a_service_that_is_killed_between_exchanges_opens_every_round_without_its_liar_and_logs_the_name() {
    let (site, (_, address)) = (Site::new(), reserve());
    site.exits(
        0,
        &format!("hushsum init c --members 5 --quorum 4 --keepers 4 --range 0..1000 --precision 1 --mechanism none --rounds {ROUNDS}"),
    );
    let serve = || site.serve(&format!("--listen {address}"));
    let mut service = serve();
    for number in 1..=5 {
        let key = MemberKey::load(site.path(&format!("c/members/{number}.key"))).unwrap();
        let mut member = Member::new(key, Journal::in_memory()).unwrap();
        let report = |round| match number {
            3 => member.lie(round, 1).unwrap().into(),
            _ => member.report(round, i64::from(100 * number + round)).unwrap().into(),
        };
        assert_eq!(
            service.client.send(&(0..ROUNDS).map(report).collect::<Vec<Message>>()).unwrap().refused,
            []
        );
    }
    let _keepers = [1, 2, 3, 4].map(|number| {
        site.spawn(&format!("exec hushsum keeper {} --key c/keepers/{number}.key --poll 20ms", service.url))
    });
    let (id, mut log) = (service.client.cohorts().unwrap().remove(0).id, String::new());
    for kill in 1..=4 {
        eventually(|| (service.client.overview(&id).unwrap().opened >= kill * kill).then_some(()));
        log += &service.process.err();
        service.process.child.kill().unwrap();
        service.process.wait();
        service = serve();
    }
    let client = service.client.clone().with_patience(Duration::from_secs(60));
    eventually(|| (client.overview(&id).unwrap().opened == ROUNDS).then_some(()));
    for result in client.results(&id, 0).unwrap().results {
        let sum = f64::from(1200 + 4 * result.round);
        assert_eq!((result.members, result.estimates[0].value.unwrap().to_f64()), (4, sum));
    }
    assert_eq!(client.overview(&id).unwrap().liars.unwrap().names, ["3"]);
    let is_named = |line: &str| {
        line.contains("left out reports that failed their check") && line.contains(r#""members":"3""#)
    };
    assert!(log.lines().any(is_named), "{log}");
}
