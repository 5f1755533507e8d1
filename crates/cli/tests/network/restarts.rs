//! A member that started from an invitation carries on after a restart: after `renew`, and from any place.

use std::fs;

use crate::agent::every_second;
use crate::fleet::{append, id_of};
use crate::site::{Service, Site, eventually, reserve};

/// A cohort in `c`, its service, and the invitation `in/1.invitation`.
fn fleet(terms: &str) -> (Site, Service) {
    let (site, (_, address)) = (Site::new(), reserve());
    site.exits(
        0,
        &format!(
            "for party in owner server north south; do hushsum identity $party; done
             hushsum init c --owner owner.id --aggregator server.pub --keeper north.pub --keeper south.pub \
                 --members 3 --quorum 3 --range 0..9 --epsilon 1 --per 4 {terms} --server http://{address}
             hushsum join c/cohort.toml --identity server.id --invitation c/invitation -o c/aggregator.key
             hushsum admit c/cohort.toml --new 1 --owner owner.id -o in"
        ),
    );
    let service = site.serve(&format!("--listen {address}"));
    (site, service)
}

const MEMBER: &str = "hushsum member in/1.invitation --dir m";

/// The rounds for which the service has acknowledged a report.
fn sent(site: &Site) -> Vec<u32> {
    let files = fs::read_dir(site.path("m/outbox.sent")).into_iter().flatten();
    let names = files.map(|file| file.unwrap().file_name().into_string().unwrap());
    names.map(|name| name.rsplit('-').next().unwrap().parse().unwrap()).collect()
}

/// Publishes this many successors, and has the member join them all.
fn renew(site: &Site, count: u32) {
    site.exits(0, &format!("{MEMBER} </dev/null; cp -r c c0"));
    for old in 0..count {
        site.exits(
            0,
            &format!("hushsum renew c{old}/cohort.toml c{} --owner owner.id --rounds 9000", old + 1),
        );
    }
    let said = site.exits(0, &format!("{MEMBER} </dev/null")).1;
    assert_eq!(said.matches("following the successor").count() as u32, count, "{said}");
}

#[test]
fn an_agent_reports_to_the_running_cohort_while_successors_wait() {
    let (site, _service) = fleet("--rounds 9000");
    renew(&site, 9);
    append(&site, "log", "0,1\n");
    let agent = site.spawn(&format!("{MEMBER} --follow log"));
    eventually(|| sent(&site).contains(&0).then_some(()));
    drop(agent);
    append(&site, "log", "1,1\n");
    let _agent = site.spawn(&format!("{MEMBER} --follow log"));
    eventually(|| sent(&site).contains(&1).then_some(()));
}

#[test]
fn so_does_one_with_a_clock_even_if_its_state_has_skipped_to_the_successor() {
    let (site, _service) = fleet(&format!("--rounds 9000 {}", every_second()));
    renew(&site, 1);
    let command = format!("{MEMBER} --exec 'echo 1'");
    let agent = site.spawn(&command);
    eventually(|| sent(&site).pop());
    drop(agent);

    let text = fs::read_to_string(site.path("m/member.state")).unwrap();
    let mut state: serde_json::Value = serde_json::from_str(text.lines().next().unwrap()).unwrap();
    state["version"] = 1.into();
    state["gathered"] = serde_json::json!({ "next": 9000, "latest": null, "rounds": {}, "total": null });
    fs::write(site.path("m/member.state"), state.to_string()).unwrap();
    site.exits(0, &format!("{MEMBER} </dev/null"));
    let (before, agent) = (sent(&site).len(), site.spawn(&command));
    eventually(|| (sent(&site).len() > before).then_some(()));
    assert!(!agent.err().contains("damaged"), "{}", agent.err());
}

#[test]
fn a_member_finds_its_folder_from_any_place() {
    let (site, _service) = fleet("--rounds 9");
    let start = |status, place: &str| {
        let script = format!("mkdir -p {place}; cd {place}; hushsum member ../in/1.invitation </dev/null");
        site.exits(status, &script).1
    };
    assert!(start(0, "here").contains("enrolled"));
    assert!(!start(0, "there").contains("enrolled"));

    // One in the current folder is used, and is found from elsewhere after that.
    let old = format!("here/hushsum-{:.8}-1", id_of(&site, "c"));
    site.exits(0, &format!("mv \"$XDG_STATE_HOME\"/hushsum/* {old}"));
    assert!(start(1, "there").contains("serves once"));
    for place in ["here", "there"] {
        assert!(!start(0, place).contains("enrolled"));
    }
    site.exits(0, "mv here moved");
    assert!(start(1, "there").contains("name its present place with --dir"));
    start(0, "moved");
    start(0, "there");
    assert_eq!(site.exits(0, "ls there").0, "");

    let said = site.exits(1, "XDG_STATE_HOME=/dev/null hushsum member in/1.invitation").1;
    assert!(said.contains("name one with --dir"), "{said}");
}
