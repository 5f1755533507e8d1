//! `hushsum submit`, against a service and its keepers.

use std::fs;

use hushsum::{Message, Messages};

use crate::fleet::Fleet;
use crate::site::reserve;
use crate::tap::Tap;

const PAY: &str = "--measure 'pay=0..200000 EUR' --category gender=woman,man --records 9";
const TOTALS: &str = "gender,count,pay\nwoman,2,100000\nman,1,61250\n";

impl Fleet {
    /// Submits a table, if there is one, and gives all that is said.
    #[track_caller]
    fn submit(&self, status: i32, name: &str, table: &str, options: &str) -> String {
        fs::write(self.site.path("table.csv"), table).unwrap();
        let file = if table.is_empty() { "" } else { "table.csv" };
        self.site.exits(status, &format!("hushsum submit in/{name}.invitation {file} {options} 2>&1")).0
    }
}

#[track_caller]
fn has(said: &str, words: &[&str]) {
    let said = Vec::from_iter(said.split_whitespace()).join(" ");
    words.iter().for_each(|words| assert!(said.contains(words), "{words}: {said}"));
}

#[test]
fn nothing_leaves_unasked_and_only_a_correction_replaces_figures() {
    let fleet = Fleet::collecting(&format!("{PAY} --mechanism none --rounds 2"));
    has(
        &fleet.submit(0, "a", "", ""),
        &["The sums are exact", "total pay (EUR)", "nothing has been submitted"],
    );
    fleet.submit(0, "a", "", "--template empty.csv");
    assert_eq!(
        fs::read_to_string(fleet.site.path("empty.csv")).unwrap(),
        "gender,count,total pay (EUR)\nwoman,,\nman,,\n"
    );
    has(&fleet.submit(1, "a", "", "--template empty.csv"), &["exists already"]);
    has(&fleet.submit(1, "a", TOTALS, "--yes"), &["--exact"]);
    has(&fleet.submit(1, "a", TOTALS, "--exact"), &["Who learns what", "woman 2 100000 50000", "--yes"]);
    let too_large = TOTALS.replace("61250", "61250000");
    has(
        &fleet.submit(1, "a", &too_large, "--yes --clamp --exact"),
        &["nothing was sent", "table.csv, cell C3"],
    );
    // Neither has used the invitation up, so it still serves in another folder.
    assert!(!fleet.site.exits(0, "find state -name '*.id'").0.contains("member.id"));

    let first = fleet.submit(0, "a", &TOTALS.replace("61250", "16250"), "--yes --exact");
    let code = &first.split("Receipt ").nth(1).unwrap()[..24];
    has(&fleet.submit(0, "a", "", ""), &["These figures stand", code, "man 1 16250"]);
    has(&fleet.submit(1, "a", TOTALS, "--yes"), &["man 1 16250", "would count instead", "--correct"]);
    has(&fleet.submit(1, "a", TOTALS, "--correct"), &["--yes"]);
    // Only the identity and the key are needed to correct.
    fleet.site.exits(0, "cd state/hushsum/*-1; rm -r *.key.journal 0.receipt outbox");
    has(&fleet.submit(0, "a", TOTALS, "--correct --yes"), &["This computer has no copy", "Receipt"]);
    has(&fleet.submit(0, "a", TOTALS, "--correct --yes"), &["the same figures, so nothing was sent"]);
    has(&fleet.submit(1, "a", TOTALS, "--exact --yes --dir elsewhere"), &["where you first used it"]);

    let staff = "name;gender;pay\nA;woman;40.000 €\nB;man;350.000 €\n";
    has(&fleet.submit(1, "b", staff, "--exact --yes"), &["cell C3", "--clamp"]);
    has(&fleet.submit(0, "b", staff, "--yes --clamp --exact"), &["1 figure outside", "not sent: \"name\""]);
    assert_eq!(fleet.cells_of(0), [140_000., 3., 261_250., 2.]);

    // The same command again must not fill the next round.
    has(&fleet.submit(1, "a", TOTALS, "--yes"), &["The time for round 0 is over", "--round 1"]);
    has(&fleet.submit(1, "a", staff, "--yes --round 0 --correct"), &["man 1 61250", "round 0 has closed"]);
    has(&fleet.submit(0, "a", TOTALS, "--yes --round 0"), &["the same figures"]);
    has(&fleet.submit(1, "a", TOTALS, "--yes --round 2"), &["round 2 has not begun"]);
    has(&fleet.submit(0, "a", TOTALS, "--yes --round 1"), &["took your figures for round 1"]);
}

#[test]
#[cfg(target_os = "linux")] // Elsewhere, `script` takes other options.
fn a_terminal_is_asked_for_the_word_and_for_each_sending() {
    let fleet = Fleet::collecting(&format!("{PAY} --epsilon 1 --rounds 1"));
    let answer = |status, table: &str, answers: &str| {
        fs::write(fleet.site.path("table.csv"), table).unwrap();
        let command = "hushsum submit in/a.invitation table.csv";
        fleet.site.exits(status, &format!("printf '{answers}' | script -qec '{command}' /dev/null")).0
    };
    assert!(!answer(1, TOTALS, r"n\ny\ny\n").contains("enrolled"));
    assert!(!answer(1, TOTALS, r"y\nn\ny\n").contains("Send these"));
    has(&fleet.submit(0, "a", "", ""), &["no figures of yours"]);
    has(
        &answer(1, TOTALS, r"y\n\n"),
        &["pay from 0 to 200000 EUR", "Send these figures", "nothing was sent"],
    );
    has(&answer(0, TOTALS, r"y\ny\n"), &["Receipt"]);
    has(&answer(0, "gender,pay\nman,70000\n", r"y\n"), &["Replace the figures that stand", "Receipt"]);

    // The keepers' noise is in what totals come to.
    fleet.submit(0, "b", TOTALS, "--yes");
    let sums = fleet.cells_of(0);
    assert!(sums[0] != 100_000. && sums[2] != 131_250., "{sums:?}");
}

#[test]
fn the_report_of_totals_is_masked_and_all_that_is_sent() {
    let fleet = Fleet::collecting(&format!("{PAY} --mechanism none --rounds 1"));
    let (listener, address) = reserve();
    let tap = Tap::between(listener, fleet.url.replace("http://", ""));
    let line = fs::read_to_string(fleet.site.path("in/a.invitation")).unwrap();
    fs::write(fleet.site.path("in/a.invitation"), line.replace(&fleet.url, &format!("http://{address}")))
        .unwrap();
    fleet.submit(0, "a", TOTALS, "--exact --yes");
    let reports: Vec<_> = tap.0.lock().unwrap().values().flatten().cloned().collect();
    let [report] = &reports[..] else { panic!("{} reports", reports.len()) };
    assert!(matches!(Messages::new(&report[..]).next(), Some(Ok(Ok(Message::Report(_))))));
    for figure in [100_000_u64, 61_250, 2] {
        assert!(!report.windows(7).any(|bytes| bytes == &figure.to_le_bytes()[..7]), "{figure}");
    }
}

#[test]
fn without_pads_the_first_figures_are_final() {
    let fleet = Fleet::new("--scheme rlwe --mechanism none --rounds 1");
    has(&fleet.submit(0, "a", "value\n7\n", "--exact --yes"), &["cannot be corrected"]);
    has(&fleet.submit(1, "a", "value\n8\n", "--correct --yes"), &["takes no corrections"]);
    fleet.submit(0, "b", "value\n30\n", "--exact --yes");
    assert_eq!(fleet.sum("c", 0), (2, "37".into()));
}

#[test]
#[cfg(target_os = "linux")]
fn figures_wait_if_the_service_goes_down_while_the_person_reads() {
    let mut fleet = Fleet::collecting(&format!("{PAY} --mechanism none --rounds 1"));
    fs::write(fleet.site.path("a.csv"), TOTALS).unwrap();
    let mut asking =
        fleet.site.spawn("exec script -qefc 'hushsum submit in/a.invitation a.csv --exact' /dev/null >&2");
    std::io::Write::write_all(asking.child.stdin.as_mut().unwrap(), b"y\n").unwrap();
    asking.says("Send these figures");
    drop(fleet.running.remove(0));
    std::io::Write::write_all(asking.child.stdin.as_mut().unwrap(), b"y\n").unwrap();
    asking.says("they wait on this computer");
    assert!(asking.wait().code() == Some(1) && !asking.err().contains("Receipt"));
    has(&fleet.submit(1, "b", TOTALS, "--exact --yes"), &["cannot reach", "nothing was sent"]);
    let other = TOTALS.replace("61250", "7");
    has(&fleet.submit(1, "a", &other, "--correct --yes"), &["an earlier run", "no new table was read"]);

    let _service = fleet.site.serve(&format!("--listen {}", fleet.url.replace("http://", "")));
    has(&fleet.submit(0, "a", "", ""), &["are now sent", "These figures stand", "man 1 61250"]);
}

#[test]
fn a_contributor_who_is_invited_again_counts_once() {
    let fleet = Fleet::collecting(&format!("{PAY} --mechanism none --rounds 2"));
    fleet.submit(0, "a", TOTALS, "--exact --yes");
    let leave = "hushsum leave c/cohort.toml --identity owner.id --member a";
    let leave = |round| fleet.site.exits(0, &format!("{leave} --from-round {round} --server {}", fleet.url));
    leave(1);
    let admit = "echo c >> names; hushsum admit c/cohort.toml --new names --owner owner.id -o in";
    fleet.site.exits(0, admit);
    let again = TOTALS.replace("61250", "50000");
    has(&fleet.submit(1, "a", &again, "--exact --yes"), &["would count twice", "dismisses"]);

    leave(0);
    fleet.site.exits(0, &admit.replace("echo c >>", "echo a >"));
    // The report that no longer counts leaves room for all three.
    for (name, table) in [("a", &*again), ("b", TOTALS), ("c", TOTALS)] {
        fleet.submit(0, name, table, "--exact --yes");
    }
    assert_eq!(fleet.cells_of(0), [300_000., 6., 172_500., 3.]);
}

#[test]
fn the_owner_learns_of_figures_that_a_successor_needs_again() {
    let fleet = Fleet::collecting(&format!("{PAY} --mechanism none --rounds 2"));
    fleet.submit(0, "a", TOTALS, "--exact --yes");
    let renew = "hushsum renew c/cohort.toml d --owner owner.id --from-round 0 --rounds 2";
    has(&fleet.site.exits(0, renew).1, &["round 0 has 1 report in the old cohort"]);
}

#[test]
fn a_contributor_follows_a_successor() {
    let fleet = Fleet::collecting(&format!("{PAY} --mechanism none --rounds 2"));
    fleet.submit(0, "a", TOTALS, "--exact --yes");
    fleet.renew("c", "d", "--rounds 2");
    // The same invitation, as a link.
    fleet.site.exits(
        0,
        "hushsum admit c/cohort.toml --new names --owner owner.id -o in --form https://owner.example/",
    );
    assert!(
        fs::read_to_string(fleet.site.path("in/a.invitation"))
            .unwrap()
            .starts_with("https://owner.example/#")
    );
    has(
        &fleet.submit(0, "a", TOTALS, "--yes --round 2"),
        &["following the successor", "figures for round 2"],
    );
}
