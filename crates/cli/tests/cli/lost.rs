//! A journal that is lost must stop its holder, and a successor must lead on from there.

use crate::shell::Shell;

const LOST: &str = "this journal is missing or empty";
const UNMARKABLE: &str = "this has no journal, and cannot be marked as used";

/// Members a, b and c, who have reported round 0, and a keeper who has answered it for a and b. The scheme is one
/// whose members need their journals.
fn fleet(schedule: &str) -> Shell {
    let shell = Shell::new();
    shell.ok(&format!(
        "for party in owner server keeper a b c d; do hushsum identity $party; done
        hushsum init one --owner owner.id --aggregator server.pub --keeper keeper.pub --members 4 --quorum 2 \
            --colluding-keepers 0 --honest 1 --range 0..5 --epsilon 1 --mechanism polya --scheme rlwe --rounds 10 {schedule}
        for party in server keeper; do hushsum join one/cohort.toml --identity $party.id --invitation one/invitation -o $party.key; done
        hushsum admit one/cohort.toml a.pub b.pub c.pub --owner owner.id -o .
        for member in a b c; do
            hushsum join one/cohort.toml --identity $member.id --invitation $member.invitation -o $member.key
            hushsum encrypt --key $member.key --round 0 --value 1 -o $member.report
        done
        cp server.key twin.key
        hushsum close --now --key twin.key -o second *.enrolment *.report
        hushsum close --now --key server.key -o first *.enrolment a.report b.report
        hushsum answer --key keeper.key -o answer *.enrolment first"
    ));
    shell
}

fn join(cohort: &str, party: &str, key: &str) -> String {
    let invitation =
        if party == "keeper" { format!("{cohort}/invitation") } else { format!("{party}.invitation") };
    format!("hushsum join {cohort}/cohort.toml --identity {party}.id --invitation {invitation} -o {key}")
}

fn renew(shell: &Shell, cohort: &str, options: &str) {
    shell.ok(&format!(
        "hushsum renew one/cohort.toml {cohort} --owner owner.id {options}
        hushsum admit {cohort}/cohort.toml a.pub b.pub --owner owner.id -o ."
    ));
}

#[test]
fn no_party_goes_on_without_its_journal() {
    for lose in ["rm", "truncate -s 0"] {
        let shell = fleet("");
        for (journal, command) in [
            ("keeper.key.journal", "answer --key keeper.key -o out *.enrolment second"),
            ("keeper.key.journal", "enrol --key keeper.key *.enrolment"),
            ("a.key.journal", "encrypt --key a.key --round 0 --value 2 -o out"),
            ("server.key.journal", "close --key server.key -o out *.enrolment *.report"),
            ("server.key.journal", "aggregate --key server.key *.enrolment *.report"),
            ("server.key.journal", "serve --key server.key --listen 127.0.0.1:0"),
            ("owner.id.*.journal", "admit one/cohort.toml d.pub --owner owner.id -o out"),
            ("b.id.journal", "join one/cohort.toml --identity b.id --invitation b.invitation -o out"),
        ] {
            shell.ok(&format!("mkdir -p kept; cp {journal} kept; {lose} {journal}"));
            // The first refusal must not leave a new journal for the second try to find.
            for _ in 0..2 {
                shell.exits(1, &format!("timeout 60 hushsum {command}")).says(LOST).says("successor");
            }
            assert!(!shell.path("out").exists(), "{command}");
            shell.ok("mv kept/* .");
        }
        shell
            .exits(1, "hushsum answer --key keeper.key -o out second")
            .says("already answered for another set");
        shell.ok("hushsum aggregate --key server.key a.report b.report answer");
    }
}

#[test]
fn a_restored_identity_does_not_make_its_key_again() {
    let shell = fleet("");
    for party in ["keeper", "a"] {
        shell.ok(&format!("rm {party}.key* {party}.id.journal"));
        shell.exits(1, &join("one", party, "again.key")).says(LOST);
        assert!(!shell.path("again.key").exists());
    }
}

#[test]
fn an_identity_knows_its_cohorts_when_its_journal_is_put_back() {
    let shell = fleet("");
    renew(&shell, "two", "--rounds 10");
    shell.ok(&format!("cp a.id.journal old; {}; rm a2.key; mv old a.id.journal", join("two", "a", "a2.key")));
    shell.exits(1, &join("two", "a", "a3.key")).says("that key's journal is no longer at");
}

#[test]
fn joining_again_changes_nothing_while_the_journal_is_there() {
    let shell = fleet("");
    let key = shell.read("a.key");
    shell.ok(&join("one", "a", "a.key"));
    assert_eq!(shell.read("a.key"), key);
    shell.ok("rm a.key");
    shell.ok(&join("one", "a", "a.key"));
    shell.exits(1, "hushsum encrypt --key a.key --round 0 --value 2 -o out").says("another value");
    shell.ok("rm a.key.journal");
    shell.exits(1, &join("one", "a", "a.key")).says("that key's journal is no longer at");
    assert!(shell.ok("hushsum inspect a.key").out.contains("missing, though this file has been used"));
}

#[test]
fn a_fresh_key_travels_alone_and_a_used_one_does_not() {
    let shell = Shell::new();
    shell.ok(
        "hushsum init c --members 3 --range 0..5 --epsilon 1 --rounds 4; mkdir far; mv c/members/1.key far
        chmod 640 far/1.key
        hushsum encrypt --key far/1.key --round 0 --value 1 -o r --dry-run; cp far/1.key unused.key
        hushsum encrypt --key far/1.key --round 0 --value 1 -o r",
    );
    assert_eq!(shell.ok("ls -l far/1.key").out[..10], *"-rw-r-----");
    for copy in ["cp", "ln"] {
        shell.ok(&format!("{copy} far/1.key {copy}.key"));
        shell.exits(1, &format!("hushsum encrypt --key {copy}.key --round 0 --value 2 -o out")).says(LOST);
    }
    shell.ok("ln -s far/1.key link.key");
    shell.exits(1, "hushsum encrypt --key link.key --round 0 --value 2 -o out").says("another value");
    // A dry run is no use.
    shell.ok("hushsum encrypt --key unused.key --round 1 --value 1 -o r");
}

#[test]
fn a_key_that_cannot_be_marked_starts_no_journal_until_it_can() {
    for (hinder, mend, reason) in [
        ("chmod 400 key", "chmod 600 key", "it is read-only"),
        ("ln key other", "rm other", "other hard links"),
    ] {
        let shell = Shell::new();
        shell.ok(&format!(
            "hushsum init c --members 3 --range 0..5 --epsilon 1 --rounds 4; mv c/members/1.key key; {hinder}"
        ));
        let encrypt = |value| format!("hushsum encrypt --key key --round 0 --value {value} -o r{value}");
        for command in [&encrypt(1), &encrypt(1), "hushsum encrypt --key key --for-device --rounds 1 -o r1"] {
            shell.exits(1, command).says(UNMARKABLE).says(reason);
            assert!(!shell.path("r1").exists() && !shell.path("key.journal").exists());
        }
        // The step is harmless in a script: the mark stays, and tells when the journal has gone.
        shell.ok(&format!("{mend}; {}; {hinder}; {}", encrypt(1), encrypt(1)));
        shell.exits(1, &format!("rm key.journal; {mend}; {}", encrypt(2))).says(LOST);
    }
}

#[test]
fn a_read_only_key_without_a_mark_carries_on_only_while_it_has_its_journal() {
    let shell = Shell::new();
    shell.ok("hushsum init c --members 3 --range 0..5 --epsilon 1 --rounds 4; cp c/members/1.key key
        hushsum encrypt --key c/members/1.key --round 0 --value 1 -o r
        mv c/members/1.key.journal key.journal; chmod 400 key
        hushsum encrypt --key key --round 1 --value 1 -o r");
    let again = "hushsum encrypt --key key --round 0 --value 2 -o out";
    shell.exits(1, again).says("another value");
    shell.exits(1, &format!("rm key.journal; {again}")).says(UNMARKABLE);
}

#[test]
fn no_party_starts_a_journal_without_its_mark() {
    let shell = fleet("");
    renew(&shell, "two", "--rounds 5");
    shell.ok(&format!(
        "hushsum renew one/cohort.toml three --owner owner.id --rounds 6
        hushsum admit one/cohort.toml d.pub --owner owner.id -o .
        hushsum join two/cohort.toml --identity server.id --invitation two/invitation -o server2.key
        {}
        chmod 400 *.key *.id",
        join("two", "keeper", "keeper2.key")
    ));
    for command in [
        "hushsum enrol --key keeper2.key a.enrolment",
        "hushsum enrol --key server2.key a.enrolment",
        "hushsum admit three/cohort.toml d.pub --owner owner.id -o out",
        &join("one", "d", "out"),
    ] {
        shell.exits(1, command).says(UNMARKABLE);
        assert!(!shell.path("out").exists(), "{command}");
    }
}

#[test]
fn a_device_gets_only_the_rounds_that_are_named() {
    let shell = Shell::new();
    shell.ok("hushsum init c --members 3 --range 0..5 --epsilon 1 --rounds 4");
    let encrypt = "hushsum encrypt --key c/members/1.key";
    shell.exits(1, &format!("{encrypt} --for-device -o device")).says("pass --rounds");
    shell.ok(&format!("{encrypt} --for-device --rounds 2 -o device")).says("Rounds 0 to 1");
    shell.ok(&format!("{encrypt} --round 2 --value 1 -o r"));
}

#[test]
fn a_used_key_without_a_mark_gets_one_when_it_is_seen_with_its_journal() {
    let shell = Shell::new();
    shell.ok(
        "hushsum init c --members 3 --range 0..5 --epsilon 1 --rounds 4; cp c/members/1.key unmarked
        hushsum encrypt --key c/members/1.key --round 0 --value 1 -o r; cp unmarked c/members/1.key
        hushsum encrypt --key c/members/1.key --round 1 --value 1 -o r --dry-run; rm c/members/1.key.journal",
    );
    shell.exits(1, "hushsum encrypt --key c/members/1.key --round 0 --value 2 -o r").says(LOST);
}

#[test]
fn a_successor_takes_in_a_member_that_lost_everything_and_charges_the_whole_cost() {
    for lost in ["a.key.journal", "a.key", "a.key a.key.journal", "a.key a.key.journal a.id.journal"] {
        let shell = fleet("");
        shell.ok(&format!("rm {lost}"));
        renew(&shell, "early", "--from-round 5");
        shell.exits(1, &join("early", "a", "a2.key")).says("without a clock, after the last");
        renew(&shell, "two", "--rounds 5");
        let joined = shell.ok(&join("two", "a", "a2.key"));
        assert!(joined.says("all its rounds count as spent").out.contains("ε = 15"), "{}", joined.out);
        shell.ok("hushsum encrypt --key a2.key --round 10 --value 1 -o r");
        assert!(shell.ok(&join("two", "a", "a2.key")).out.contains("ε = 15"));
    }
}

#[test]
fn the_old_cohort_stays_barred_after_an_identity_has_gone_on_without_its_journal() {
    let shell = fleet("");
    shell.ok("rm keeper.key* keeper.id.journal");
    renew(&shell, "two", "--rounds 5");
    shell.ok(&join("two", "keeper", "keeper2.key"));
    shell.exits(1, &join("one", "keeper", "keeper.key")).says("that key's journal is no longer at");
}

#[test]
fn with_a_clock_only_the_rounds_that_have_begun_count_as_reported() {
    let start = jiff::Timestamp::now() - jiff::SignedDuration::from_hours(60);
    let shell = fleet(&format!("--start {start:.0} --every 24h"));
    shell.ok("rm a.key.journal");
    renew(&shell, "early", "--from-round 2");
    shell.exits(1, &join("early", "a", "a2.key")).says("all its rounds that have begun count as reported");
    renew(&shell, "two", "--from-round 3");
    assert!(shell.ok(&join("two", "a", "a2.key")).out.contains("ε = 17"));
}
