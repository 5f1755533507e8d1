//! The pairwise set-up, with each party on its own files.

use crate::shell::Shell;

fn joined(privacy: &str) -> Shell {
    let shell = Shell::new();
    shell.ok(&format!(
        "hushsum identity owner; for member in a b c; do hushsum identity $member -o roster; done
         hushsum init one --setup pairwise --owner owner.id --aggregator owner.pub --members roster --range 0..5000 --rounds 6 {privacy}
         hushsum join one/cohort.toml --identity owner.id --invitation \"$(cat one/invitation)\" -o open.key
         for member in a b c; do
             hushsum join one/cohort.toml --identity roster/$member.id --invitation one/invitation -o $member.key
         done"
    ));
    shell
}

#[test]
fn members_who_made_their_own_keys_give_the_exact_sum() {
    let ran =
        joined("--mechanism none").ok("send() { hushsum encrypt --key $1.key --round 5 --value $2 -o r/$1; }
        send a 1; send b 20; send c 300
        hushsum gateway --key open.key -o intake.key; hushsum combine --key intake.key -o partial r
        hushsum aggregate --key open.key partial");
    assert_eq!(ran.column("value"), ["321"]);
}

#[test]
fn a_member_refuses_what_its_invitation_does_not_pin() {
    let shell = joined("--epsilon 1");
    let join = |cohort: &str, identity: &str, key: &str| {
        format!("hushsum join {cohort} --identity {identity}.id --invitation one/invitation -o {key}")
    };
    shell.ok("hushsum renew one/cohort.toml two --owner owner.id --members roster --from-round 2; hushsum identity stranger
        sed 's/\"b\"/\"x\"/' one/cohort.toml > edited.toml");
    shell
        .exits(1, &join("two/cohort.toml", "roster/a", "new.key"))
        .says("not the one that the invitation names");
    shell.exits(1, &join("edited.toml", "roster/a", "new.key")).says("do not match its fingerprint");
    shell.exits(1, &join("one/cohort.toml", "stranger", "new.key")).says("stranger is not a member");
    shell.exits(1, &join("one/cohort.toml", "roster/a", "new.key")).says("has joined this cohort");
    shell
        .exits(1, &join("two/cohort.toml", "roster/a", "b.key").replace("one/", "two/"))
        .says("never overwrites a key");
    assert!(!shell.path("new.key").exists());
    shell.ok(&join("one/cohort.toml", "roster/a", "a.key"));
}

#[test]
fn a_successor_does_not_reset_privacy() {
    let shell = joined("--epsilon 1");
    shell.ok("hushsum encrypt --key a.key --round 2 --value 1 -o r
        for round in 2 3; do hushsum renew one/cohort.toml from$round --owner owner.id --members roster --from-round $round --rounds 4; done");
    let join = |from| {
        format!(
            "hushsum join from{from}/cohort.toml --identity roster/a.id --invitation from{from}/invitation -o a2.key"
        )
    };
    shell.exits(1, &join(2)).says("covers round 2 of the one before");
    assert!(shell.ok(&format!("{} --dry-run", join(3))).out.contains("ε = 7, δ = 0, across this cohort"));
    assert!(
        shell.ok("hushsum inspect a.key.journal").out.lines().all(|line| !line.starts_with("Handed over"))
    );
    assert!(shell.ok(&join(3)).out.contains("ε = 7, δ = 0, across this cohort"));
    shell
        .exits(1, "hushsum encrypt --key a.key --round 3 --value 1 -o r")
        .says("belongs to the cohort that follows");
}

#[test]
fn a_key_is_not_made_again_without_its_journal() {
    let shell = joined("--epsilon 1");
    let join = "hushsum join one/cohort.toml --identity roster/a.id --invitation one/invitation -o a.key";
    shell
        .ok("hushsum encrypt --key a.key --round 0 --value 1 -o r; mkdir moved; mv a.key* moved")
        .says("started the journal");
    shell.exits(1, join).says("journal is no longer at");
    shell.ok(&format!("mv moved/a.key.journal .; {join}"));
    shell.exits(1, "hushsum encrypt --key a.key --round 0 --value 4 -o r").says("another value");
}

#[test]
fn an_owner_cannot_rename_a_member_or_follow_anothers_cohort() {
    let shell = joined("--epsilon 1");
    let join = |cohort| {
        format!(
            "hushsum join {cohort}/cohort.toml --identity roster/b.id --invitation {cohort}/invitation -o b2.key"
        )
    };
    shell.ok(
        "sed 's/^name = \"b\"/name = \"a\"/' roster/b.pub > renamed.pub
        hushsum renew one/cohort.toml two --owner owner.id --members renamed.pub roster/c.pub --from-round 2",
    );
    shell.exits(1, &join("two")).says("under the name \"a\"");

    let first = hushsum::Cohort::load(shell.path("one/cohort.toml")).unwrap();
    let stranger = hushsum::Identity::new("stranger", hushsum::Seed::new([1; 32])).unwrap();
    let mut parties = hushsum::setup::Parties::new(stranger.public());
    parties.members = ["a", "b", "c"]
        .map(|name| {
            hushsum::identity::PublicIdentity::load(shell.path(&format!("roster/{name}.pub"))).unwrap()
        })
        .into();
    let claimed = stranger
        .found_unchecked(first.plan().clone(), &parties, Some(*first.id()), hushsum::Seed::new([2; 32]))
        .unwrap();
    claimed.save(shell.path("two/cohort.toml.new")).unwrap();
    shell.write("two/invitation", claimed.invitation().to_string());
    shell
        .exits(1, &format!("mv two/cohort.toml.new two/cohort.toml; {}", join("two")))
        .says("another owner signed");
    shell.ok("hushsum encrypt --key b.key --round 0 --value 1 -o r");
}

#[test]
fn a_member_is_warned_of_terms_that_promise_little() {
    let shell = joined("--epsilon 1 --mechanism skellam --delta 0.2");
    let look =
        shell.ok("hushsum join one/cohort.toml --identity roster/a.id --invitation one/invitation --dry-run");
    look.says("a δ of 0.2 is too large").says("the owner is also the aggregator");
}
