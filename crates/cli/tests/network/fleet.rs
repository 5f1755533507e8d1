//! Fleets that start from invitations, and follow successors.

use std::fs;

use hushsum::Cohort;
use hushsum_client::Client;

use crate::site::{Process, Site, TOKEN, eventually, reserve};

/// An owner's cohort in `c`, its service and its keepers, and the invitations `in/member-N.invitation`.
pub struct Fleet {
    pub site: Site,
    pub url: String,
    pub running: Vec<Process>,
    /// What its members must say in order to enrol.
    consent: &'static str,
}

impl Fleet {
    pub fn new(terms: &str) -> Fleet {
        Fleet::collecting(&format!("--range 0..100 --precision 1 {terms}"))
    }

    /// The same, where the terms say what is collected.
    pub fn collecting(terms: &str) -> Fleet {
        let (site, (_, address)) = (Site::new(), reserve());
        let url = format!("http://{address}");
        site.exits(
            0,
            &format!(
                "for party in owner server north south hill; do hushsum identity $party; done
                 hushsum init c --owner owner.id --aggregator server.pub --keeper north.pub --keeper south.pub \
                     --members 3 --quorum 2 {terms} --server {url}
                 hushsum join c/cohort.toml --identity server.id --invitation c/invitation -o c/aggregator.key"
            ),
        );
        let mut running = vec![site.serve(&format!("--listen {address}")).process];
        site.exits(
            0,
            "printf 'a\\nb\\n' > names; hushsum admit c/cohort.toml --new names --owner owner.id -o in",
        );
        running.extend(["north", "south"].map(|name| keeper(&site, "c", name)));
        Fleet { site, url, running, consent: if terms.contains("none") { "--exact" } else { "" } }
    }

    /// Runs a member on some lines, and gives what it says.
    #[track_caller]
    pub fn member(&self, status: i32, name: &str, lines: &str, options: &str) -> String {
        let options = format!("{options} {}", self.consent);
        let script = format!("printf '{lines}' | hushsum member in/{name}.invitation --dir {name} {options}");
        self.site.exits(status, &script).1
    }

    #[track_caller]
    pub fn renew(&self, old: &str, new: &str, options: &str) -> String {
        self.site.exits(0, &format!("hushsum renew {old}/cohort.toml {new} --owner owner.id {options}"));
        id_of(&self.site, new)
    }

    pub fn sum(&self, cohort: &str, round: u32) -> (u32, String) {
        sum(&self.site, &self.url, cohort, round)
    }
}

pub fn keeper(site: &Site, cohort: &str, name: &str) -> Process {
    site.spawn(&format!("exec hushsum keeper {cohort}/invitation --identity {name}.id --poll 50ms"))
}

pub fn id_of(site: &Site, cohort: &str) -> String {
    Cohort::load(site.path(&format!("{cohort}/cohort.toml"))).unwrap().id().to_string()
}

/// Waits for a round to open, and gives its count of members and its sum.
fn sum(site: &Site, url: &str, cohort: &str, round: u32) -> (u32, String) {
    let (client, id) = (Client::new(url).unwrap().with_token(TOKEN), id_of(site, cohort));
    let result =
        eventually(|| client.results(&id, round).ok()?.results.into_iter().find(|it| it.round == round));
    (result.members, result.estimates[0].value.unwrap().to_string())
}

pub fn append(site: &Site, file: &str, lines: &str) {
    let mut file = fs::File::options().create(true).append(true).open(site.path(file)).unwrap();
    std::io::Write::write_all(&mut file, lines.as_bytes()).unwrap();
}

/// The steps of `docs/guides/fleets.md`, with exact sums and numbered rounds.
#[test]
fn twenty_members_and_four_keepers_are_set_up_renewed_and_given_a_new_keeper() {
    let (site, (_, address)) = (Site::new(), reserve());
    let url = format!("http://{address}");
    let run = |command: &str| site.exits(0, &format!("hushsum {command}"));
    let start = |command: &str| site.spawn(&format!("HUSHSUM_POLL=50ms exec hushsum {command}"));
    let keepers = ["north", "south", "east", "west"];

    // Six commands, two for each keeper, and one for each member.
    run("identity owner");
    run("identity server");
    keepers.iter().for_each(|name| drop(run(&format!("identity {name}"))));
    run(&format!(
        "init fleet --owner owner.id --aggregator server.pub --keeper north.pub --keeper south.pub \
         --keeper east.pub --keeper west.pub --members 25 --range 0..100 --precision 1 \
         --mechanism none --rounds 2 --server {url}"
    ));
    run("join fleet/cohort.toml --identity server.id --invitation fleet/invitation -o server.key");
    let service = start(&format!("serve --key server.key --listen {address}"));
    service.says("listening");
    let (table, _) = run("admit fleet/cohort.toml --new 20 --owner owner.id");
    let mut keepers =
        Vec::from(keepers.map(|name| start(&format!("keeper fleet/invitation --identity {name}.id"))));
    let lines: Vec<_> = table.lines().skip(1).map(|row| row.rsplit(',').next().unwrap()).collect();
    assert_eq!(lines.len(), 20);
    let report = |round: u32| {
        (1..=20).for_each(|m| append(&site, &format!("{m}.csv"), &format!("{round},{}\n", m + round)));
        (20, (210 + 20 * round).to_string())
    };
    let first = report(0);
    let members: Vec<_> =
        (1..).zip(lines).map(|(m, line)| start(&format!("member {line} --exact --follow {m}.csv"))).collect();
    assert_eq!(sum(&site, &url, "fleet", 0), first);
    assert!(members[0].out().contains(&id_of(&site, "fleet")), "it shows the terms");

    run("renew fleet/cohort.toml fleet-2 --owner owner.id --rounds 9");
    let expected = report(2);
    assert_eq!(sum(&site, &url, "fleet-2", 2), expected);

    drop(keepers.remove(0));
    run("identity hill");
    run("renew fleet-2/cohort.toml fleet-3 --owner owner.id --replace-keeper north hill.pub --from-round 4");
    keepers.push(start("keeper fleet-3/invitation --identity hill.id"));
    for name in ["south", "east", "west"] {
        run(&format!("keeper fleet/invitation --identity {name}.id --vouch {}", id_of(&site, "fleet-3")));
    }
    // A member asks for news with each report, at most once a second.
    std::thread::sleep(std::time::Duration::from_secs(1));
    let expected = report(3);
    assert_eq!(sum(&site, &url, "fleet-2", 3), expected);
    members.iter().for_each(|member| member.says("from round 4\n"));
    // Three keepers are left, so the new one must be answering.
    drop(keepers.remove(0));
    let expected = report(4);
    assert_eq!(sum(&site, &url, "fleet-3", 4), expected);
}

#[test]
fn an_invitation_serves_one_member_who_carries_on() {
    let fleet = Fleet::new("--mechanism none --rounds 9");
    assert!(fleet.member(0, "a", "0,1\\n", "").contains("enrolled"));
    let (_, copy) = fleet.site.exits(1, "echo 0,50 | hushsum member in/a.invitation --dir thief --exact");
    assert!(copy.contains("an invitation serves once"), "{copy}");
    assert!(!fleet.member(0, "a", "1,2\\n", "").contains("enrolled"));
    assert!(fleet.member(3, "a", "1,3\\n", "").contains("round 1"));
    fleet.member(0, "b", "0,10\\n1,20\\n", "");
    assert_eq!([0, 1].map(|round| fleet.sum("c", round)), [(2, "11".into()), (2, "22".into())]);

    let (_, cut) = fleet.site.exits(1, "hushsum member $(cut -c-150 in/b.invitation) < /dev/null");
    assert!(cut.contains("copy the whole line"), "{cut}");
    let (_, other) = fleet.site.exits(1, "hushsum member in/b.invitation --dir a < /dev/null");
    assert!(other.contains("help:"), "{other}");
}

#[test]
fn a_member_follows_only_within_its_budget() {
    let fleet = Fleet::new("--epsilon 1 --rounds 2");
    ["a", "b"].iter().for_each(|name| drop(fleet.member(0, name, "0,1\\n", "")));
    let successor = fleet.renew("c", "c2", "--rounds 50");
    for (options, sent) in [("", "1 report sent"), ("--budget 2.5", "0 reports sent")] {
        let said = fleet.member(3, "a", "1,1\\n2,1\\n", options);
        assert!(said.contains(&successor) && said.contains("--budget") && said.contains(sent), "{said}");
    }
    assert!(fleet.member(0, "a", "2,1\\n", "--budget 100").contains("following"));
    assert!(fleet.member(0, "b", "2,1\\n", &format!("--accept {successor}")).contains("following"));
    assert_eq!(fleet.sum("c2", 2).0, 2);
}

#[test]
fn exact_sums_and_a_first_cohort_over_the_budget_are_refused_before_enrolling() {
    let exact = Fleet::new("--mechanism none --rounds 9");
    assert!(exact.site.exits(1, "echo 0,1 | hushsum member in/a.invitation --dir a").1.contains("--exact"));
    assert!(exact.member(0, "a", "0,1\\n", "").contains("enrolled"));
    // It has agreed, and is not asked again.
    exact.site.exits(0, "echo 1,1 | hushsum member in/a.invitation --dir a");

    let fleet = Fleet::new("--epsilon 1 --rounds 10");
    let over = "cost ε = 9.8";
    assert!(fleet.member(1, "a", "0,1\\n", "--budget 9").contains(over));
    assert!(fleet.member(0, "a", "0,1\\n", "--budget 10").contains("enrolled"));
    assert!(fleet.member(1, "a", "1,1\\n", "--budget 9").contains(over));
}

#[test]
fn a_larger_fleet_is_followed_unasked_where_the_keepers_noise_hides_a_member() {
    let fleet = Fleet::new("--epsilon 1 --rounds 4");
    ["a", "b"].iter().for_each(|name| drop(fleet.member(0, name, "0,1\\n", "")));
    fleet.renew("c", "c2", "--members 1000 --quorum 1 --from-round 1");
    ["a", "b"].iter().for_each(|name| assert!(fleet.member(0, name, "1,1\\n", "").contains("following")));
    assert_eq!(fleet.sum("c2", 1).0, 2);
}

#[test]
fn the_operator_closes_a_round_that_waits_for_the_missing() {
    let fleet = Fleet::new("--epsilon 1 --rounds 4");
    fleet.site.exits(0, "hushsum admit c/cohort.toml --new 1 --owner owner.id");
    ["a", "b"].iter().for_each(|name| drop(fleet.member(0, name, "0,1\\n", "")));
    let close = format!("hushsum close --key c/aggregator.key --now --round 0 --server {}", fleet.url);
    assert!(fleet.site.exits(0, &close).1.contains("closed 1 round: 0"));
    assert_eq!(fleet.sum("c", 0).0, 2);
    assert!(fleet.site.exits(1, &close).1.contains("closed already"));
}

#[test]
fn a_budget_for_a_window_renews_without_end() {
    let fleet = Fleet::new("--epsilon 1 --per 4 --rounds 8");
    fleet.member(0, "a", "7,1\\n", "");
    fleet.renew("c", "c2", "--rounds 500");
    assert!(fleet.member(0, "a", "8,1\\n", "").contains("following"));
}

#[test]
fn new_keepers_need_vouchers_and_other_terms_need_consent() {
    let mut fleet = Fleet::new("--total-epsilon 1 --noise-from members --rounds 20");
    ["a", "b"].iter().for_each(|name| drop(fleet.member(0, name, "0,1\\n", "")));
    let successor = fleet.renew("c", "c2", "--replace-keeper south hill.pub --from-round 2");
    fleet.running.push(keeper(&fleet.site, "c2", "hill"));
    for name in ["north", "south"] {
        let said = fleet.member(3, "a", "2,1\\n", "");
        assert!(said.contains("vouched") && said.contains("0 reports sent"), "{said}");
        fleet.site.exits(0, &format!("hushsum keeper c/invitation --identity {name}.id --vouch {successor}"));
    }
    ["a", "b"].iter().for_each(|name| drop(fleet.member(0, name, "2,1\\n", "")));
    assert_eq!(fleet.sum("c2", 2).0, 2);

    let changed = fleet.renew("c2", "c3", "--quorum 3 --from-round 5");
    assert!(fleet.member(3, "a", "5,1\\n", "--budget 1000").contains("--accept"));
    fleet.member(0, "a", "5,1\\n", &format!("--accept {changed}"));
}

#[test]
fn a_member_that_has_reported_past_a_successors_start_joins_from_its_next_round() {
    // With `pads` it is the keepers who see to it that a round opens in one cohort.
    let fleet = Fleet::new("--scheme rlwe --mechanism none --rounds 20");
    fleet.member(0, "a", "3,1\\n4,2\\n", "");
    fleet.member(0, "b", "3,1\\n", "");
    fleet.renew("c", "c2", "--from-round 4");
    // Round 4 stays with the first cohort, so it is not reported a second time.
    let said = fleet.member(3, "a", "4,9\\n5,3\\n", "");
    assert!(said.contains("from round 5") && said.contains("1 report sent"), "{said}");
    assert!(fleet.member(0, "b", "5,4\\n", "").contains("from round 4"));
    assert_eq!(fleet.sum("c2", 5), (2, "7".into()));
}

#[test]
fn a_replacement_takes_the_name_of_a_member_that_has_left() {
    let fleet = Fleet::new("--mechanism none --every 1d --start 2020-01-01 --rounds 9000");
    ["a", "b"].iter().for_each(|name| drop(fleet.member(0, name, "", "")));
    let dismiss = "hushsum leave c/cohort.toml --identity owner.id --member a --from 2020-01-03";
    let (_, said) = fleet.site.exits(0, &format!("{dismiss} --server {}", fleet.url));
    assert!(said.contains("without the member is 2"), "{said}");
    fleet
        .site
        .exits(0, "echo a > names; rm -r a; hushsum admit c/cohort.toml --new names --owner owner.id -o in");
    ["a", "b"].iter().for_each(|name| drop(fleet.member(0, name, "2,4.0\\n", "")));
    assert_eq!(fleet.sum("c", 2), (2, "8".into()));
}

#[test]
fn a_renewal_that_stopped_before_its_invitation_is_finished_by_running_it_again() {
    let fleet = Fleet::new("--mechanism none --rounds 2");
    let (id, path) = (fleet.renew("c", "d", "--rounds 2"), fleet.site.path("d/invitation"));
    let invitation = fs::read_to_string(&path).unwrap();
    fs::remove_file(&path).unwrap();
    assert_eq!(fleet.renew("c", "d", "--rounds 2"), id);
    assert_eq!(fs::read_to_string(&path).unwrap(), invitation);
}

#[test]
fn a_restored_member_does_not_report_its_rounds_again_to_a_successor() {
    let fleet = Fleet::new("--scheme rlwe --epsilon 1 --rounds 4");
    fleet.member(0, "a", "0,1\n", "");
    fleet.site.exits(0, "cp -a a backup");
    fleet.member(0, "a", "1,1\n2,1\n3,1\n", "");
    fleet.renew("c", "c2", "--from-round 1");
    fleet.site.exits(0, "rm -r a; mv backup a");
    for _ in 0..2 {
        let said = fleet.member(1, "a", "1,2\n", "");
        assert!(!said.contains("following the successor") || said.contains("not yet following"), "{said}");
    }
    assert!(!fleet.site.path(&format!("a/{:.16}.key", id_of(&fleet.site, "c2"))).exists());
}

#[test]
fn changes_reach_a_successor_that_waits() {
    let fleet = Fleet::new("--mechanism none --rounds 9");
    ["a", "b"].iter().for_each(|name| drop(fleet.member(0, name, "", "")));
    fleet.renew("c", "c2", "--rounds 9");
    let earlier = "hushsum renew c/cohort.toml c3 --owner owner.id --from-round 5";
    assert!(fleet.site.exits(1, earlier).1.contains("renew that successor, from round 9"));
    fleet.site.exits(
        0,
        &format!(
            "hushsum leave c/cohort.toml --identity owner.id --member a --from-round 5 --server {}
             mv in/a.invitation in/old.invitation; mv a old; echo a > names
             hushsum admit c/cohort.toml --new names --owner owner.id -o in",
            fleet.url
        ),
    );
    assert!(fleet.member(3, "old", "9,50\n", "").contains("0 reports sent"));
    ["a", "b"].iter().for_each(|name| drop(fleet.member(0, name, "9,4\n", "")));
    assert_eq!(fleet.sum("c2", 9), (2, "8".into()));
    for (names, complaint) in [("x\\nx\\n", "two members are called"), ("", "0 invitations")] {
        let admit =
            format!("printf '{names}' > names; hushsum admit c/cohort.toml --new names --owner owner.id");
        assert!(fleet.site.exits(1, &admit).1.contains(complaint));
    }
}

#[test]
fn keepers_vouch_past_a_successor_that_was_given_up() {
    let fleet = Fleet::new("--mechanism none --rounds 9");
    fleet.member(0, "a", "", "");
    fleet.site.exits(0, "hushsum identity wrong");
    fleet.renew("c", "c2", "--replace-keeper south wrong.pub --from-round 2");
    let right = fleet.renew("c", "c3", "--replace-keeper south hill.pub --from-round 2");
    for name in ["north", "south"] {
        fleet.site.exits(0, &format!("hushsum keeper c/invitation --identity {name}.id --vouch {right}"));
    }
    assert!(fleet.member(0, "a", "2,1\n", "").contains(&format!("following the successor {right}")));
}
