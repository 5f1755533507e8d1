//! Released identities and their journals: joining again, admitting and renewing.

use crate::fleet::{Cohort, cohorts, reading, values};

const MEMBERS: [&str; 3] = ["ann", "bo", "cy"];

fn join_again(cohort: &Cohort, key: &str) -> String {
    let invitation = if cohort.has_keepers() { "ann.invitation" } else { "invitation" };
    format!("hushsum join cohort.toml --identity ann.id --invitation {invitation} -o {key}")
}

#[test]
fn an_identity_makes_no_second_key_elsewhere() {
    for cohort in cohorts(&["pairwise", "keepers"]) {
        let first = format!("/srv/fleet/{}/ann.key", cohort.name);
        cohort.exits(1, &join_again(&cohort, "second.key")).says(&first);
        assert!(!cohort.path("second.key").exists());
    }
}

#[test]
#[ignore = "needs root, to mount the copy where the identities' journals say that the keys are"]
fn joining_again_in_place_gives_the_same_key_with_its_rounds_still_used() {
    for cohort in cohorts(&["pairwise", "keepers"]) {
        let (root, name, join) = (cohort.root.path().display(), &cohort.name, join_again(&cohort, "ann.key"));
        cohort.ok(&format!(
            "unshare --mount sh -ec 'mount --bind \"$0\" /srv; cd /srv/fleet/{name}; {join}; rm ann.key; {join}' '{root}'"
        ));
        cohort.exits(1, "hushsum encrypt --key ann.key --round 0 --value 500 -o again").says("another value");
        cohort.report("ann", 0, "again");
        cohort.ok("cmp again/ann.0 reports/ann.0");
    }
}

#[test]
fn the_owner_gives_out_the_last_place_and_the_newcomer_counts() {
    for cohort in cohorts(&["keepers"]).iter().filter(|cohort| !cohort.is_noisy()) {
        cohort.ok("hushsum admit cohort.toml bo.pub --owner owner.id -o again; cmp again/bo.invitation bo.invitation
            hushsum identity eve; hushsum identity finn
            hushsum admit cohort.toml eve.pub --owner owner.id -o .
            hushsum join cohort.toml --identity eve.id --invitation eve.invitation -o eve.key");
        cohort.exits(1, "hushsum admit cohort.toml finn.pub --owner owner.id -o .").says("all 5 places");
        cohort.report("bo", 2, "new");
        let opened = cohort.ok("hushsum encrypt --key eve.key --round 2 --value 10000 -o new/eve
            hushsum close --now --key aggregator.key -o requests eve.enrolment new reports/ann.2
            for keeper in notary university; do
                hushsum answer --key $keeper.key -o new/$keeper eve.enrolment requests
            done
            hushsum aggregate --key aggregator.key new reports/ann.2");
        assert_eq!(values(&opened.out), ["10033"]);
    }
}

/// Has the owner make a successor in `from-ROUND`, and admit the members if there are keepers.
fn renew(cohort: &Cohort, round: u32) {
    let renew = format!("hushsum renew cohort.toml from-{round} --owner owner.id --from-round {round}");
    let roster = "ann.pub bo.pub cy.pub";
    cohort.ok(&match cohort.has_keepers() {
        true => format!(
            "{renew}; hushsum admit from-{round}/cohort.toml {roster} --owner owner.id -o from-{round}"
        ),
        false => format!("{renew} --members {roster}"),
    });
}

/// The fleet has moved since its parties joined, so each says where its old key is.
fn join_successor(cohort: &Cohort, round: u32, party: &str) -> String {
    let is_admitted = cohort.has_keepers() && MEMBERS.contains(&party);
    let invitation = if is_admitted { format!("{party}.invitation") } else { "invitation".into() };
    format!(
        "hushsum join from-{round}/cohort.toml --identity {party}.id --invitation from-{round}/{invitation} \
         --previous {party}.key -o from-{round}/{party}.key"
    )
}

#[test]
fn a_successor_cannot_cover_a_used_round() {
    for cohort in cohorts(&["pairwise", "keepers"]) {
        renew(&cohort, 7);
        if cohort.has_keepers() {
            assert!(cohort.ok(&join_successor(&cohort, 7, "ann")).out.contains("with round 8"));
            cohort
                .exits(1, "hushsum encrypt --key from-7/ann.key --round 7 --value 1 -o twice")
                .says("round 8");
        } else {
            cohort.exits(1, &join_successor(&cohort, 7, "ann")).says("covers round 7");
        }
    }
}

#[test]
fn a_successor_takes_over_the_later_rounds_and_the_cost_so_far() {
    for cohort in cohorts(&["pairwise", "keepers"]) {
        renew(&cohort, 8);
        cohort.ok(&join_successor(&cohort, 8, "aggregator"));
        for member in MEMBERS {
            let terms = cohort.ok(&join_successor(&cohort, 8, member)).out;
            assert!(terms.contains("across this cohort and those that it follows"), "{terms}");
            let value = reading(member, 8);
            cohort.ok(&format!(
                "hushsum encrypt --key from-8/{member}.key --round 8 --value {value} -o new/{member}"
            ));
        }
        cohort
            .exits(1, "hushsum encrypt --key ann.key --round 8 --value 1 -o old")
            .says("cohort that follows");
        if cohort.has_keepers() {
            cohort.ok("hushsum close --now --key from-8/aggregator.key -o requests from-8/*.enrolment new");
            for keeper in ["notary", "university"] {
                cohort.ok(&join_successor(&cohort, 8, keeper));
                cohort.ok(&format!(
                    "hushsum answer --key from-8/{keeper}.key -o new/{keeper} from-8/*.enrolment requests"
                ));
            }
        }
        let opened = cohort.ok("hushsum aggregate --key from-8/aggregator.key new").out;
        assert_eq!(values(&opened).len(), 1);
        assert!(cohort.is_noisy() || values(&opened) == ["999"], "{opened}");
    }
}
