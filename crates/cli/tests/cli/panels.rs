//! Any t of k keepers, and their acceptances, on files.

use std::net::TcpListener;

use crate::checked::words;
use crate::shell::{Shell, exchanges};
use crate::wrong_seed::spoil;

/// An owner's cohort with the keepers north, east, south and west.
fn founded(options: &str) -> Shell {
    let shell = Shell::new();
    shell.ok(&format!(
        "for party in owner server north east south west; do hushsum identity $party; done
        hushsum init c --owner owner.id --aggregator server.pub --keeper north.pub --keeper east.pub \
            --keeper south.pub --keeper west.pub --range 0..50000 --mechanism none --rounds 20 {options}
        for party in server north east south west; do
            hushsum join c/cohort.toml --identity $party.id --invitation c/invitation -o $party.key
        done"
    ));
    shell
}

/// The lines that admit a member and have it join.
fn join(member: &str) -> String {
    format!(
        "hushsum identity {member}; hushsum admit c/cohort.toml {member}.pub --owner owner.id -o .
        hushsum join c/cohort.toml --identity {member}.id --invitation {member}.invitation -o {member}.key\n"
    )
}

#[test]
fn a_panel_is_chosen_by_name_or_number_and_other_keepers_pass() {
    let shell = founded("--members 5 --quorum 1");
    shell.ok(&(join("a")
        + "for round in 0 1; do hushsum encrypt --key a.key --round $round --value 7 -o r/a.$round; done"));
    let close = "hushsum close --key server.key -o requests --admitted 1 a.enrolment r";
    shell.exits(1, &format!("{close} --panel north,east,up")).says("are north, east, south, west");
    for wrong in ["north,east", "north,1,east", "1,2,3,3"] {
        shell.exits(1, &format!("{close} --panel {wrong}")).says("needs 3 different keepers");
    }
    let answer = |keeper: &str| {
        shell.ok(&format!("hushsum answer --key {keeper}.key -o r/{keeper} a.enrolment requests"))
    };
    shell.ok(&format!("{close} --round 0 --panel west,2,south,north"));
    answer("north").says("passed over round 0").says("nothing was written");
    assert!(!shell.path("r/north").exists());
    _ = ["east", "south", "west"].map(answer);
    shell.ok(&format!("{close} --round 0 --panel west,2,south,north"));
    shell.exits(3, &format!("{close} --round 0 --panel 1,2,3")).says("with the panel east, south, west");

    shell.ok(&format!("{close} --round 1 --panel 1,2,3"));
    shell
        .ok(close)
        .says("for round 0, this is the last request. Send requests to keepers east, south, west")
        .says("for round 1, this is a check of the reports. Send requests to keepers north, east, south")
        .says("no acceptance from keeper north, east, south, west");
    assert!(
        words(&shell.ok("hushsum inspect requests")).contains("for round 0, to the panel of keepers 2, 3, 4")
    );
    answer("west").says("passed over round 1").says("(1 answer)");
    _ = ["north", "east", "south"].map(answer);
    shell.ok(close);
    _ = ["north", "east", "south"].map(answer);
    assert_eq!(shell.ok("hushsum aggregate --key server.key r").column("value"), ["7", "7"]);
}

#[test]
fn a_member_who_seals_a_wrong_seed_is_never_named() {
    for options in ["", "--honest 1", "--threshold 4 --honest 1 --scheme rlwe"] {
        let shell = founded(&format!("--members 3 --quorum 2 {options}"));
        let panel = if options.contains("--threshold") { "" } else { "--panel 1,2,3" };
        let enrol = |keeper: &str, notices: &str| {
            format!("hushsum enrol --key {keeper}.key -o r/{keeper}.acceptance {notices}")
        };
        shell.ok(&join("bad"));
        spoil(&shell.path("bad.enrolment"), &shell.path("bad.id"), &shell.path("c/cohort.toml"), 2);
        shell.exits(3, &enrol("east", "bad.enrolment")).says("does not open").says("send r/east.acceptance");

        // A later acceptance in the same file does not undo the refusal.
        shell.ok(&(join("a") + &join("b") + &enrol("east", "a.enrolment b.enrolment")));
        for keeper in ["north", "south", "west"] {
            shell.ok(&enrol(keeper, "*.enrolment"));
        }
        shell.ok("send() { hushsum encrypt --key $1.key --round 0 --value $2 -o r/$1; }; send a 1; send b 10; send bad 100");
        let closed = shell.ok(&exchanges(
            &format!("hushsum close --key server.key -o requests {panel} *.enrolment r"),
            "for keeper in north east south west; do hushsum answer --key $keeper.key -o r/$keeper requests; done",
        ));
        assert!(!closed.says("sealed a wrong seed to a keeper").err.contains("no acceptance"));
        let opened = shell.ok("hushsum aggregate --key server.key r");
        assert_eq!(opened.says("sealed a wrong seed to a keeper").column("value"), ["11"], "{options}");
    }
}

#[test]
fn an_acceptance_is_a_keepers_own_and_is_for_closing() {
    let shell = founded("--members 5 --quorum 1");
    shell.ok(&(join("a")
        + "hushsum enrol --key west.key -o west.acceptance a.enrolment
        hushsum encrypt --key a.key --round 0 --value 7 -o r/a"));
    assert!(words(&shell.ok("hushsum inspect west.acceptance")).contains("1 acceptance from keeper 4"));
    shell.exits(2, "hushsum enrol --key server.key -o x a.enrolment").says("only a keeper writes");
    shell.exits(1, "hushsum enrol --key west.key -o r/a a.enrolment").says("other than acceptances");

    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let send = format!("hushsum send http://{} west.acceptance", listener.local_addr().unwrap());
    shell.exits(1, &send).says("acceptance is not for `hushsum send`");

    let mut forged = shell.read("west.acceptance");
    *forged.last_mut().unwrap() ^= 1;
    shell.write("forged", forged);
    shell
        .ok("hushsum close --key server.key -o requests --now --panel 1,2,4 a.enrolment forged west.acceptance r")
        .says("forged: the acceptance of keeper west")
        .says("no acceptance from keeper north, east,");
}

#[test]
fn ten_times_the_size_joins_and_leaves_and_every_round_opens() {
    let shell = founded("--members 2 --quorum 2");
    for round in 0..10 {
        let mut script = String::new();
        for number in [2 * round + 1, 2 * round + 2] {
            script += &join(&format!("m{number}"));
            script += &format!(
                "hushsum encrypt --key m{number}.key --round {round} --value {number} -o r/{number}
                hushsum leave c/cohort.toml --identity owner.id --member m{number} --from-round {} -o m{number}.departure\n",
                round + 1
            );
        }
        let notices = format!(
            "m{0}.enrolment m{0}.departure m{1}.enrolment m{1}.departure",
            2 * round + 1,
            2 * round + 2
        );
        let panel = ["north", "east", "south", "west", "north", "east"][round % 4..][..3].to_vec();
        script += &exchanges(
            &format!(
                "hushsum close --key server.key -o requests --round {round} --panel {} {notices} r",
                panel.join(",")
            ),
            &format!(
                "for keeper in north east south west; do
                    hushsum answer --key $keeper.key -o r/$keeper.{round} {notices} requests
                done"
            ),
        );
        shell.ok(&script);
    }
    let sums: Vec<String> = (0..10).map(|round| (4 * round + 3).to_string()).collect();
    assert_eq!(shell.ok("hushsum aggregate --key server.key r").column("value"), sums);

    shell.ok("hushsum gateway --key server.key --members 19-20 -o gateway.key
        hushsum combine --key gateway.key -o partial r/19 r/20");
    shell
        .exits(1, "hushsum gateway --key server.key --members 1-1000000000 -o all.key")
        .says("knows no member");
}

#[test]
fn the_terms_say_who_must_collude_who_may_fail_and_who_adds_the_noise() {
    let shell = Shell::new();
    let terms = "--members 10 --range 0..5 --epsilon 1 --rounds 4";
    let made = shell.ok(&format!(
        "for party in owner k1 k2 k3 k4; do hushsum identity $party; done >/dev/null
        hushsum init c --owner owner.id --aggregator owner.pub --keeper k1.pub --keeper k2.pub --keeper k3.pub \
            --keeper k4.pub {terms}"
    ));
    let joined = shell.ok(&join("a"));
    assert!(!joined.err.contains("warning"), "{}", joined.err);
    let plan = |options: &str| shell.ok(&format!("hushsum plan {terms} {options}"));
    let planned = plan("--keepers 4 --format table");
    for ran in [made, joined, planned, shell.ok("hushsum inspect a.key")] {
        for fact in [
            "up to 10 at one time",
            "opens with 1 of them and any 3 of the 4 keepers",
            "added by the keepers who answer; that of any 2 honest keepers is enough",
            "the aggregator and 2 of the 4 keepers collude",
            "2 keepers pool their shares",
            "May fail 1 of the 4 keepers",
        ] {
            assert!(words(&ran).contains(fact), "{fact:?} is not in:\n{}", ran.out);
        }
    }
    let said = words(&plan("--keepers 3 --threshold 2 --colluding-keepers 0 --honest 0.5 --format table"));
    assert!(said.contains("any one keeper collude") && said.contains("added by the members"), "{said}");

    let figures = plan("--keepers 7 --threshold 5 --noise-from keepers");
    assert!(
        figures.out.contains("quorum,noise_from,threshold,colluding_keepers,honest_keepers,keeper_variance,")
    );
    assert!(figures.out.contains(",7,1,keepers,5,2,3,") && figures.column("member_variance") == ["0"]);
}
