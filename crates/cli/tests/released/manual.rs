//! The released manual's examples, changed only by the changelog's upgrade steps, against today's build.

use std::fs;
use std::path::Path;

use crate::site::{Site, reserve};

const MANUAL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/0.1.0-c9c3f5e/manual");

/// A paragraph of the file `upgrade-steps`.
struct Step {
    title: &'static str,
    page: &'static str,
    from: &'static str,
    to: &'static str,
}

fn steps() -> Vec<Step> {
    let step = |paragraph: &'static str| {
        let mut lines = paragraph.lines();
        let [title, page, from, to] = ["step:", "page:", "from:", "to:"]
            .map(|label| lines.next().and_then(|line| line.strip_prefix(label)).expect(paragraph).trim());
        assert_eq!(lines.next(), None);
        Step { title, page, from, to }
    };
    include_str!("upgrade-steps").split("\n\n").skip(1).map(step).collect()
}

fn released(page: &str) -> String {
    fs::read_to_string(Path::new(MANUAL).join(page)).unwrap()
}

/// A released page's blocks of code that begin with `opening`, after the upgrade steps.
fn blocks(page: &str, opening: &str) -> Vec<String> {
    let mut text = released(page);
    for step in steps().iter().filter(|step| step.page == page) {
        assert!(text.contains(step.from), "{:?} is not in {page}", step.from);
        text = text.replace(step.from, &step.to.replace("\\n", "\n"));
    }
    text.split(opening).skip(1).map(|block| block.split("```").next().unwrap().into()).collect()
}

/// Runs a script in a folder that has the project's examples, with free ports for the manual's. Gives its output.
#[track_caller]
fn run(script: &str) -> String {
    let (site, mut script) = (Site::new(), script.to_owned());
    let examples = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples");
    std::os::unix::fs::symlink(examples, site.path("examples")).unwrap();
    for (port, (_reserved, address)) in [(8470, reserve()), (8471, reserve())] {
        script = script.replace(&format!("127.0.0.1:{port}"), &address);
    }
    site.exits(0, &script).0
}

/// Runs a page's marked blocks in order, in one folder.
#[track_caller]
fn walk_through(page: &str) -> String {
    run(&blocks(page, "<!-- test -->\n```sh\n").concat())
}

/// The cells in one column of every table that has it.
fn column<'a>(output: &'a str, name: &str) -> Vec<&'a str> {
    let (mut header, mut cells) = (Vec::new(), Vec::new());
    for row in output.lines().map(|line| line.split(',').collect::<Vec<_>>()) {
        if row.contains(&name) {
            header = row;
        } else if row.len() == header.len() {
            cells.extend(header.iter().position(|&title| title == name).map(|place| row[place]));
        }
    }
    cells
}

/// The round and the head count in each row that gives a sum.
fn opened(output: &str) -> Vec<(&str, &str)> {
    let rows = output.lines().map(|line| line.split(',').collect::<Vec<_>>());
    rows.filter(|cells| cells.get(2) == Some(&"sum")).map(|cells| (cells[0], cells[6])).collect()
}

#[test]
fn every_change_to_the_examples_is_a_step_in_the_changelog() {
    let changelog = include_str!("../../../../CHANGELOG.md").split_whitespace().collect::<Vec<_>>().join(" ");
    for Step { title, page, .. } in steps() {
        assert!(changelog.contains(&format!("- **{title}**")), "CHANGELOG.md has no step {title:?}");
        assert!(!blocks(page, "```").is_empty());
    }
}

#[test]
fn the_readme_opens_its_rounds() {
    assert_eq!(opened(&walk_through("README.md")), [("0", "3")]);
    let shown = blocks("README.md", "```sh\n");
    let first = shown[0].lines().next().unwrap().replace("cargo run --release --", "hushsum");
    for simulation in [&first, &shown[3]] {
        assert_eq!(opened(&run(simulation)).len(), 48);
    }
}

#[test]
fn every_set_up_opens_its_rounds() {
    let expected = [("0", "3"), ("1", "3"), ("0", "3"), ("1", "3"), ("0", "4")];
    assert_eq!(opened(&walk_through("docs/setups.md")), expected);
}

#[test]
fn the_service_opens_its_rounds() {
    assert_eq!(opened(&walk_through("docs/service.md")), [("0", "3"), ("0", "3"), ("1", "3")]);
}

#[test]
fn the_tutorial_ends_with_a_day_of_sums() {
    let work = blocks("docs/tutorial.md", "<!-- test -->\n```sh\n").concat();
    let sums = run(&format!("{{\n{work}}} > shown\ncat sums.csv"));
    assert_eq!(column(&sums, "members"), ["200"; 24]);
}

#[test]
fn a_proof_leaves_the_liar_out() {
    let output = walk_through("docs/proofs.md");
    assert_eq!(column(&output, "value").last(), Some(&"9.000"));
    assert_eq!(column(&output, "liar_bound"), ["5.000"]);
}

#[test]
fn a_device_gets_its_key() {
    assert!(walk_through("docs/devices.md").contains("0 to 95"));
}

#[test]
fn the_plans_give_the_figures_that_their_pages_state() {
    let (output, page) = (walk_through("docs/noise.md"), released("docs/noise.md"));
    assert!(page.contains(&format!("the stream costs {},", column(&output, "total_epsilon")[0])), "{output}");
    let variance: f64 = column(&output, "member_variance")[1].parse().unwrap();
    assert!(page.contains(&format!("members adds {variance:.4} of it")), "{output}");
    let output = run(&format!("exec 2>&1\n{}", blocks("docs/privacy.md", "<!-- test -->\n```sh\n").concat()));
    assert!(output.contains("--epsilon 0.751"), "{output}");
}

#[test]
fn a_fleet_is_set_up_renewed_and_given_a_new_keeper_and_a_new_meter() {
    let [set_up, renew, new_keeper, new_meter] = &blocks("docs/fleets.md", "```sh\n")[..] else { panic!() };
    // A reader pauses between commands, and these lines stand in for that.
    let listening = "8470 &\nuntil hushsum results $url > results 2>&1; do sleep 0.1; done\n";
    let enrolled =
        |folders: &str| format!("for m in {folders}; do until ls $m/*.series; do sleep 0.1; done; done");
    let output = run(&format!(
        "{}{}\n{renew}{new_keeper}{new_meter}{}
        cp -R meter-1 copy
        hushsum member invitations/1.invitation --dir copy < /dev/null
        echo joined $(grep -c $successor copy/*.series) $(grep -c $successor meter-7-new/*.series)",
        set_up.replace("8470 &\n", listening),
        enrolled("$(seq -f meter-%g 20)"),
        enrolled("meter-7-new"),
    ));
    assert_eq!(output.lines().last(), Some("joined 1 1"));
}

#[test]
fn the_program_that_is_tested_is_the_one_on_the_page_on_the_library() {
    let program = include_str!("library_program.rs");
    let tested = &program[program.find("use ").unwrap()..program.find("\n#[test]").unwrap()];
    // The formatter may break the lines that a step has changed.
    let words = |code: &str| code.replace(|c: char| c.is_whitespace() || c == ',', "");
    assert_eq!(words(tested), words(&blocks("docs/library.md", "```rust\n").concat()));
}
