//! Keepers and `rlwe` members whose journals are lost, or know less than the service.

use crate::site::{Service, Site, eventually};

const STALE: &str = "this journal lacks what was sent in round 1";

/// Three members and a keeper who have opened rounds 0 and 1. `old` has their files as they were after round 0.
fn fleet() -> (Site, Service) {
    let site = Site::new();
    site.exits(
        0,
        "for party in owner server keeper a b d; do hushsum identity $party; done
        hushsum init c --owner owner.id --aggregator server.pub --keeper keeper.pub --colluding-keepers 0 --members 3 --quorum 2 \
            --honest 1 --range 0..5 --epsilon 1 --mechanism polya --rounds 10 --scheme rlwe
        hushsum admit c/cohort.toml a.pub b.pub d.pub --owner owner.id -o .
        hushsum join c/cohort.toml --identity server.id --invitation c/invitation -o c/aggregator.key",
    );
    let service = site.serve("");
    let url = &service.url;
    site.exits(
        0,
        &format!(
            "hushsum join --server {url} --identity keeper.id --invitation c/invitation -o keeper.key
            for m in a b d; do hushsum join --server {url} --identity $m.id --invitation $m.invitation -o $m.key; done
            mkdir unused old; cp *.key unused
            for round in 0 1; do
                for m in a b d; do echo $round,1 | hushsum member {url} --key $m.key; done
                hushsum keeper {url} --key keeper.key --once
                [ $round = 1 ] || cp *.journal old
            done
            hushsum results {url} --wait 1m"
        ),
    );
    (site, service)
}

#[test]
fn an_agent_does_not_start_without_its_journal() {
    let (site, Service { url, process: _running, .. }) = fleet();
    site.exits(0, "rm a.key.journal keeper.key.journal");
    for agent in [
        format!("echo 1,2 | hushsum member {url} --key a.key"),
        format!("hushsum keeper {url} --key keeper.key"),
    ] {
        assert!(site.exits(1, &agent).1.contains("this journal is missing or empty"));
    }
}

#[test]
fn an_older_journal_or_an_unused_copy_of_the_key_is_stopped_for_good() {
    let (site, Service { url, process: _running, .. }) = fleet();
    site.exits(0, "mkdir current; cp *.journal current; cp old/a.key.journal old/keeper.key.journal .");
    for folder in [".", "unused"] {
        assert!(
            site.exits(1, &format!("echo 1,2 | hushsum member {url} --key {folder}/a.key")).1.contains(STALE)
        );
        let keeper = site.exits(1, &format!("hushsum keeper {url} --key {folder}/keeper.key")).1;
        assert!(keeper.contains("this journal lacks what was sent"), "{keeper}");
    }
    assert!(site.exits(1, "hushsum encrypt --key a.key --round 1 --value 2 -o out").1.contains(STALE));
    assert!(site.exits(1, "hushsum enrol --key keeper.key a.enrolment").1.contains(STALE));

    site.exits(0, &format!("cp current/keeper.key.journal .; hushsum keeper {url} --key keeper.key --once"));
    let (terms, _) = site.exits(
        0,
        "hushsum renew c/cohort.toml next --owner owner.id --rounds 5
        hushsum admit next/cohort.toml a.pub --owner owner.id -o .
        hushsum join next/cohort.toml --identity a.id --invitation a.invitation -o next.key",
    );
    assert!(terms.contains("ε = 15"), "{terms}");
}

#[test]
fn a_second_value_made_during_an_outage_never_leaves() {
    let (site, service) = fleet();
    let address = service.url.trim_start_matches("http://").to_owned();
    site.exits(0, &format!("for m in b d; do echo 2,1 | hushsum member {} --key $m.key; done", service.url));
    drop(service);
    site.exits(0, "cp old/b.key.journal .");
    let mut member =
        site.spawn(&format!("printf '2,4\\n3,4\\n' | hushsum member http://{address} --key b.key"));
    member.says("will keep trying");
    let service = eventually(|| site.try_serve("", &format!("--listen {address}")));
    assert_eq!(member.wait().code(), Some(1));
    assert!(member.err().contains("this journal lacks what was sent in round 2"), "{}", member.err());
    assert!(!service.process.err().contains("conflicting"));
    assert_eq!(site.exits(0, "ls b.key.outbox | sed 's/-.*[.]/./'").0, "0000000003.refused\n");
}

#[test]
fn an_outbox_that_knows_more_than_the_journal_stops_the_member() {
    let (site, service) = fleet();
    let url = service.url.clone();
    drop(service);
    site.exits(
        1,
        &format!("cp a.key.journal before; echo 2,1 | hushsum member {url} --key a.key --retry-for 0"),
    );
    let (_, said) =
        site.exits(1, &format!("cp before a.key.journal; echo 2,2 | hushsum member {url} --key a.key"));
    assert!(said.contains("this journal lacks what was sent in round 2"), "{said}");
}
