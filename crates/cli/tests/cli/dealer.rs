//! A dealer's cohort through `init`, `encrypt`, `combine`, `aggregate` and `inspect`.

use std::os::unix::fs::PermissionsExt;

use hushsum::{Dealer, Privacy, Seed, Statistic, Terms};

use crate::shell::Shell;

const OPEN: &str = "hushsum aggregate --key c/aggregator.key";

/// Three named members have reported twice, in `r/NAME.ROUND`. Any double count would show in the sums.
fn reported() -> Shell {
    let shell = Shell::new();
    shell.ok("printf 'ann\\nbo\\ncy\\n' > names
        hushsum init c --members names --range -500..500 --mechanism none --rounds 4
        send() { hushsum encrypt --key c/members/$1.key --round $2 --value $3 -o r/$1.$2; }
        send ann 0 1; send bo 0 10; send cy 0 100; send ann 1 -2; send bo 1 -20; send cy 1 -200");
    shell
}

#[test]
fn files_folders_pipes_and_duplicates_give_the_same_sums() {
    let shell = reported();
    for script in [
        format!("{OPEN} r"),
        format!("cat r/* > all; {OPEN} all"),
        format!("cat r/* r/* | {OPEN} -"),
        format!("{OPEN} r c r/bo.0"),
    ] {
        assert_eq!(shell.ok(&script).column("value"), ["111", "-222"], "{script}");
    }
    assert_eq!(shell.ok(&format!("{OPEN} r --round 1")).column("value"), ["-222"]);
    assert_eq!(shell.read("r/ann.0").len(), 56);
}

#[test]
fn a_missing_damaged_or_cut_report_shuts_only_its_round() {
    let shell = reported();
    let sound = shell.read("r/bo.0");
    let mut flipped = sound.clone();
    flipped[30] ^= 1;
    for (bytes, message) in [
        (&[][..], "round 0 lacks the report of member bo"),
        (&flipped, "r/bo.0: the report of member bo for round 0 is damaged"),
        (&sound[..40], "r/bo.0: the report of member bo for round 0, at byte 0, is cut short"),
    ] {
        shell.write("r/bo.0", bytes);
        assert_eq!(shell.exits(3, &format!("{OPEN} r")).says(message).column("value"), ["-222"]);
        assert_eq!(shell.exits(3, &format!("cat r/* | {OPEN} -")).column("value"), ["-222"]);
    }
}

#[test]
fn a_foreign_or_conflicting_report_is_named_and_changes_nothing() {
    let shell = reported();
    shell.ok("hushsum init other --members 3 --range 0..5 --mechanism none --rounds 4
        hushsum encrypt --key other/members/2.key --round 3 --value 1 -o foreign
        cp c/members/bo.key copy.key; head -c 63 c/members/bo.key.journal > copy.key.journal
        hushsum encrypt --key copy.key --round 0 --value 77 -o second");
    let ran = shell.ok(&format!("{OPEN} r foreign second"));
    ran.says("foreign: the report of member 2 for round 3 belongs to another cohort");
    ran.says("second: the report of member bo for round 0 differs from an earlier one");
    assert_eq!(ran.column("value"), ["111", "-222"]);
    assert_eq!(shell.exits(1, "hushsum aggregate --key other/aggregator.key r").says("r/ann.0").out, "");
}

#[test]
fn a_retry_gives_the_same_bytes_and_racing_processes_one_value() {
    let shell = Shell::new();
    shell.ok("hushsum init c --members 2 --range 0..50 --epsilon 1 --rounds 4; mkdir out
        for value in 1 2 3 4 5 6 7 8; do
            hushsum encrypt --key c/members/1.key --round 0 --value $value -o out/$value &
        done; wait");
    let winner = shell.ok("ls -A out").out.trim().to_owned();
    assert_eq!(winner.len(), 1, "{winner}");
    shell.ok(&format!(
        "hushsum encrypt --key c/members/1.key --round 0 --value {winner} -o again; cmp again out/{winner}"
    ));
    shell
        .exits(1, "ln -s c/members/1.key link; hushsum encrypt --key link --round 0 --value 9 -o again")
        .says("another value");
}

#[test]
fn the_separate_commands_add_noise() {
    let shell = Shell::new();
    shell.write(
        "t.csv",
        (0..400).fold("round,value\n".to_owned(), |text, round| text + &format!("{round},2\n")),
    );
    // `init` takes no seed, so the library deals the keys.
    let mut terms = Terms::new(2, 400, Statistic::Sum("0..5".parse().unwrap()), Privacy::PerRound(1.0));
    terms.honest = 1.into();
    let dealer = Dealer::new(terms.plan().unwrap(), Seed::new([1; 32])).unwrap();
    std::fs::create_dir(shell.path("c")).unwrap();
    dealer.aggregator_key().save(shell.path("c/aggregator.key")).unwrap();
    for member in [1, 2] {
        dealer.member_key(member).unwrap().save(shell.path(&format!("c/{member}.key"))).unwrap();
        shell.ok(&format!("hushsum encrypt --key c/{member}.key t.csv -o r/{member}"));
    }
    let values: Vec<f64> =
        shell.ok(&format!("{OPEN} r")).column("value").iter().map(|value| value.parse().unwrap()).collect();
    // Laplace noise of scale 5 has a mean error of 5, with a standard error of 0.25 over 400 rounds.
    let error = values.iter().map(|value| (value - 4.0).abs()).sum::<f64>() / 400.0;
    assert!((4.0..6.0).contains(&error) && values.iter().any(|&value| value < 0.0), "{error}");
}

#[test]
fn every_scheme_works_with_hashed_and_listed_time_steps() {
    for scheme in ["rlwe", "ristretto", "joye-libert --modulus-bits 2048"] {
        for steps in ["hashed", "listed"] {
            let ran = Shell::new().ok(&format!(
                "hushsum init c --members 2 --range -5..5 --mechanism none --rounds 3 --scheme {scheme} --time-steps {steps} >&2
                 for member in 1 2; do hushsum encrypt --key c/members/$member.key --round 2 --value -$member.25 -o r/$member; done
                 {OPEN} r"
            ));
            assert_eq!(ran.says(&format!("{steps} inputs")).column("value"), ["-3.50"]);
        }
    }
}

#[test]
fn joye_libert_carries_sums_next_to_two_to_the_127() {
    let half = (1i128 << 126) - 1;
    let ran = Shell::new().ok(&format!(
        "hushsum init c --members 2 --range -{half}..{half} --mechanism none --rounds 2 --scheme joye-libert --modulus-bits 2048 >&2
         for member in 1 2; do
             hushsum encrypt --key c/members/$member.key --round 0 --value {half} -o r/$member.0
             hushsum encrypt --key c/members/$member.key --round 1 --value -{half} -o r/$member.1
         done
         {OPEN} r"
    ));
    assert_eq!(ran.column("value"), [2 * half, -2 * half].map(|sum| sum.to_string()));
}

#[test]
fn partial_sums_merge_in_any_order_and_never_overlap() {
    let shell = reported();
    shell.ok("echo ann > north; hushsum gateway --key c/intake.key --members north -o north.key
        hushsum combine --key north.key -o p1 r/ann.*; hushsum combine --key c/intake.key -o p2 r/bo.* r/cy.* r/cy.*
        hushsum combine --key c/intake.key -o p12 p2 p1");
    for paths in ["p1 p2", "p2 p1 p1", "p12", "p2 r/ann.*"] {
        assert_eq!(shell.ok(&format!("{OPEN} {paths}")).column("value"), ["111", "-222"]);
    }
    shell
        .exits(1, "hushsum combine --key c/intake.key -o twice p12 p1")
        .says("overlaps what is already counted, at member ann");
    assert!(!shell.path("twice").exists());
    shell
        .exits(1, "hushsum combine --key c/intake.key -o p2 r/ann.*")
        .says("holds reports that the new sums do not");
    shell.ok("hushsum combine --key c/intake.key -o p2 p2 r/ann.*; cmp p2 p12");
    shell
        .exits(3, "hushsum combine --key north.key -o p1 r")
        .says("names a member whom this key does not know");
}

#[test]
fn keys_are_private_and_stay_in_their_folder() {
    let shell = Shell::new();
    shell.write("names", "../../escape\n/root\n=1+1\n");
    shell.ok("umask 0; hushsum init c --members names --range 0..5 --epsilon 1 --rounds 1");
    let keys = shell.ok("find . -name '*.key' | LC_ALL=C sort").out;
    let expected =
        ["aggregator", "intake", "members/%2E.%2F..%2Fescape", "members/%2Froot", "members/%3D1+1"];
    assert_eq!(keys.lines().collect::<Vec<_>>(), expected.map(|name| format!("./c/{name}.key")));
    assert!(
        keys.lines().all(|key| shell.path(key).metadata().unwrap().permissions().mode() & 0o777 == 0o600)
    );
}

#[test]
fn inspect_describes_each_file_and_shows_no_secret() {
    let shell = reported();
    let fingerprint = shell.ok("grep ^fingerprint c/cohort.toml | cut -d'\"' -f2").out.trim().to_owned();
    for (file, words) in [
        ("c/cohort.toml", "the sum of readings in -500..500"),
        ("c/members/bo.key", "bo, number 2"),
        ("c/members/bo.key.journal", "2 reported: 0-1"),
        ("c/aggregator.key", "the aggregator's key"),
        ("c/intake.key", "cannot open them"),
        ("r/cy.1", "1 report from member 3, for round 1"),
    ] {
        let out = shell.ok(&format!("hushsum inspect {file}")).out;
        assert!(out.contains(words) && out.contains(&fingerprint[..16]), "{out}");
        assert!(out.split_whitespace().all(|word| word.len() < 20 || word == fingerprint), "{out}");
    }
    shell.exits(1, "head -c 100 c/members/bo.key > cut; hushsum inspect cut").says("damaged or cut short");
}
