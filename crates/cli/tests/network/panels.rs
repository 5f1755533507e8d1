//! Three of four keepers, as processes that are killed.

use hushsum_client::api::Waiting;

use crate::site::{Site, eventually};

#[test]
fn rounds_open_with_one_keeper_killed_and_wait_with_two() {
    let site = Site::new();
    site.exits(
        0,
        "hushsum init c --members 3 --keepers 4 --range 0..1000 --epsilon 1000 --per 1 \
            --rounds 99",
    );
    let service = site.serve("");
    let (url, id) = (&service.url, service.client.cohorts().unwrap().remove(0).id);
    let keeper =
        |number| site.spawn(&format!("exec hushsum keeper {url} --key c/keepers/{number}.key --poll 50ms"));
    let report = |rounds: &str| {
        site.spawn(&format!(
            "for m in 1 2 3; do (for r in $(seq {rounds}); do echo $r,100; sleep 0.03; done) | \
                hushsum member {url} --key c/members/$m.key & done; wait"
        ))
    };
    let overview = || service.client.overview(&id).unwrap();
    let mut keepers: Vec<_> = (1..=4).map(keeper).collect();
    let mut members = report("0 39");
    eventually(|| (overview().opened >= 5).then_some(()));
    drop(keepers.remove(0));
    members.wait();
    // Whatever stays shut was asked of the dead keeper alone, and is at most one batch.
    let stuck = eventually(|| {
        let seen = overview();
        let is_stuck = seen.pending.iter().all(|round| round.detail == "waits for keeper 1");
        (seen.opened + seen.waiting == 40 && seen.waiting <= 4 && is_stuck).then_some(seen.waiting)
    });

    keepers.clear();
    keepers.extend([keeper(3), keeper(4)]);
    report("40 44").wait();
    eventually(|| {
        let latest = overview().pending.remove(0);
        let says_who = latest.detail == "waits for keeper 1, 2: any 1 of them will do";
        (latest.round == 44 && latest.waiting_for == Waiting::Keepers && says_who).then_some(())
    });
    keepers.push(keeper(2));
    eventually(|| (overview().opened == 45 - stuck).then_some(()));
    let sums = service.client.results(&id, 0).unwrap().results;
    assert!(sums.iter().all(|round| (round.estimates[0].value.unwrap().to_f64() - 300.0).abs() < 40.0));
}
