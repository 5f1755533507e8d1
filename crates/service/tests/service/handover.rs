//! Rounds that keepers have given to another cohort of the series.

use hushsum::Keeper;
use hushsum::setup::Renewal;
use hushsum_client::RemoteKeeper;
use hushsum_client::api::Code;

use crate::cohorts::{Kept, Reporting, identity, sum_of, terms};
use crate::rig::{Rig, Running};

const ELSEWHERE: &str = "in another cohort of the series";

/// A cohort of two members and four keepers, and its successor from round 5.
fn series() -> (Kept, Kept) {
    let (old, mut later) = (Kept::with(2, terms(2), 4, 2), terms(2));
    later.first_round = 5;
    let new = Kept::following(Some(&old), 2, later, 4, 2);
    (old, new)
}

fn serve(rig: &Rig, kept: &Kept) -> (Running, Vec<RemoteKeeper>) {
    let service = rig.start(kept.key());
    service.store(&kept.enrolments(1..=2));
    let keepers = (0..4).map(|index| RemoteKeeper::new(kept.keeper(index), service.client.clone())).collect();
    (service, keepers)
}

/// Lets each keeper visit a few times, and gives the rounds that each has answered.
fn visits(keepers: &mut [RemoteKeeper]) -> Vec<Vec<u32>> {
    let mut answered = vec![Vec::new(); keepers.len()];
    for index in (0..keepers.len()).cycle().take(4 * keepers.len()) {
        let pass = keepers[index].pass().unwrap();
        assert_eq!(pass.refusals, [""; 0]);
        answered[index].extend(pass.answered);
    }
    answered
}

fn hand_over(keeper: &mut RemoteKeeper, mut next: Keeper) {
    next.take_over([keeper.keeper()]).unwrap();
    keeper.pass().unwrap();
}

#[test]
fn a_round_is_put_to_the_keepers_that_still_have_it_until_no_panel_is_left() {
    let (rig, (old, new)) = (Rig::new(), series());
    let (service, mut keepers) = serve(&rig, &old);
    hand_over(&mut keepers[0], new.keeper(0));
    service.store(&[old.reports(1..=2, 5), old.reports([1], 6), old.reports([1], 4)].concat());
    assert_eq!(visits(&mut keepers), [vec![], vec![5], vec![5], vec![5]]);
    assert_eq!(service.sum(5), sum_of(1..=2));

    hand_over(&mut keepers[1], new.keeper(1));
    let failed = service.get("/v1/cohorts/{cohort}/results/6");
    assert!(failed.problem().1 == "round-failed" && failed.text().contains(ELSEWHERE), "{}", failed.text());
    for round in [6, 7] {
        let refused = service.client.send(&old.reports([2], round)).unwrap().refused.remove(0);
        assert!(refused.code == Code::Late && refused.to_string().contains(ELSEWHERE), "{refused}");
    }
    service.store(&old.reports([2], 4));
    visits(&mut keepers);
    assert_eq!(service.sum(4), sum_of(1..=2));
    let overview = service.client.overview(&service.id).unwrap();
    assert_eq!((overview.opened, overview.waiting, overview.failed), (2, 0, 1));
}

#[test]
fn a_round_fails_if_a_keeper_gives_it_up_after_the_last_request() {
    let (rig, (old, new)) = (Rig::new(), series());
    let (service, mut keepers) = serve(&rig, &old);
    service.store(&old.reports(1..=2, 5));
    let first = (0..3).cycle().take(20).find(|&index| !keepers[index].pass().unwrap().answered.is_empty());
    let other = (first.unwrap() + 1) % 3;
    hand_over(&mut keepers[other], new.keeper(other));
    assert!(service.get("/v1/cohorts/{cohort}/results/5").text().contains(ELSEWHERE));
}

#[test]
fn an_owner_is_refused_a_successor_that_has_a_closed_round() {
    let (rig, (old, _)) = (Rig::new(), series());
    let (service, _) = serve(&rig, &old);
    service.store(&[old.reports(1..=2, 5), old.reports([1], 6)].concat());
    let renew = |first| {
        let renewal = Renewal { first_round: Some(first), ..Renewal::default() };
        service.client.renew(&identity("owner"), &old.cohort, &renewal, hushsum::Seed::new([2; 32]))
    };
    assert!(renew(5).unwrap_err().to_string().contains("round 5 has already closed"));
    assert_eq!(renew(6).unwrap().plan().rounds().start, 6);
}
