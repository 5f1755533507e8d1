//! The docs' walk-throughs, and the command's own help.

use std::fs;

use crate::shell::{Ran, Shell, project};

/// The program that the page on the library links to. It brings a test that runs it.
#[path = "../../../hushsum/examples/vectors.rs"]
mod library_example;

fn read(path: &str) -> String {
    fs::read_to_string(project(path)).unwrap()
}

/// Runs a page's marked blocks in order, in one folder.
fn walk_through(page: &str) -> Vec<Ran> {
    let (text, shell) = (read(page), Shell::new());
    std::os::unix::fs::symlink(project("examples"), shell.path("examples")).unwrap();
    text.split("<!-- test -->\n```sh\n")
        .skip(1)
        .map(|block| shell.ok(block.split("```").next().unwrap()))
        .collect()
}

/// The round and the head count in the last row of a block's output.
fn last_opened(ran: &Ran) -> (&str, &str) {
    let cells: Vec<&str> = ran.out.lines().last().unwrap().split(',').collect();
    assert_eq!(cells[2], "sum");
    (cells[0], cells[6])
}

#[test]
fn the_walk_through_of_the_readme_opens_a_usable_sum() {
    let ran = &walk_through("README.md")[0];
    assert_eq!(last_opened(ran), ("0", "180"));
    let cells: Vec<&str> = ran.out.lines().last().unwrap().split(',').collect();
    let [low, high] = [4, 5].map(|column| cells[column].parse::<f64>().unwrap());
    assert!(high - low < 0.11 * 270.0, "{low} to {high}");
}

#[test]
fn the_group_sizes_in_the_readme_are_what_plan_gives() {
    let (readme, shell) = (read("README.md"), Shell::new());
    let rows = table(&readme, "## Is my group large enough?");
    assert_eq!(rows.len(), 3);
    for row in rows {
        let options = row[1].trim_matches('`');
        let plan = shell.ok(&format!("hushsum plan --members 5000 --range 0..4 --keepers 4 {options}"));
        let error: f64 = plan.column("expected_error")[0].parse().unwrap();
        for (stated, planned) in [(row[2], error), (row[3], error / 0.05 / 0.5)] {
            let stated: f64 = stated.replace(',', "").parse().unwrap();
            assert!((stated / planned - 1.0).abs() < 0.04, "{options}: {planned}");
        }
    }
}

#[test]
fn the_first_command_of_the_readme_draws_its_picture() {
    let readme = read("README.md");
    let command = readme.lines().find_map(|line| line.strip_prefix("cargo run -- ")).unwrap();
    let shell = Shell::new();
    std::os::unix::fs::symlink(project("examples"), shell.path("examples")).unwrap();
    let ran = shell.ok(&format!("hushsum {command}"));
    assert_eq!(ran.rows().len(), 48);
    assert!(!ran.err.contains("warning"), "{}", ran.err);
    assert!(
        shell.read("sums.svg") == fs::read(project("docs/images/households.svg")).unwrap(),
        "the picture is stale"
    );
}

#[test]
fn every_set_up_opens_its_rounds() {
    let blocks = walk_through("docs/guides/setups.md");
    for block in [0, 2, 3] {
        assert_eq!(last_opened(&blocks[block]), ("0", "3"));
    }
    assert!(blocks[1].out.contains("across this cohort and those that it follows"));
}

#[test]
fn the_page_on_proofs_names_its_liar_and_gives_the_sizes_that_plan_does() {
    let (blocks, page) = (walk_through("docs/guides/proofs.md"), read("docs/guides/proofs.md"));
    assert_eq!(blocks[0].says("from 1 member: ann").column("value")[2], "9.000");
    let rows = table(&page, "## What is proved");
    assert_eq!(rows.len(), 5);
    for row in rows {
        let options = row[0].trim_matches('`');
        let plan =
            Shell::new().ok(&format!("hushsum plan --members 1000 --range 0..5 --epsilon 1 {options}"));
        let plan = &plan.rows()[0];
        let bound = format!("{:.0}", plan["liar_bound"].parse::<f64>().unwrap());
        assert_eq!(row[1..], [&plan["noise_from"], &bound, &format!("{} bytes", plan["report_bytes"])]);
    }
}

#[test]
fn the_page_on_feeders_gives_the_errors_that_plan_does_and_shows_a_narrow_range() {
    let (blocks, page) = (walk_through("docs/guides/feeders.md"), read("docs/guides/feeders.md"));
    assert_eq!(blocks[0].rows().len(), 14 * (1 + 2 + 6) * 3 * 3);
    let (stated, planned) = (table(&page, "## See what each row costs"), blocks[1].rows());
    assert_eq!(stated.len(), 4);
    for row in stated {
        let names = [row[0], row[1]].map(|name| name.trim_matches('`'));
        let import = planned.iter().find(|it| [&it["group"], &it["tariff"]] == names).unwrap();
        assert_eq!(format!("{:.0}", import["expected_error"].parse::<f64>().unwrap()), row[2]);
    }
    blocks[2].says("of the readings of import were out of range").says("which biases the results");
}

#[test]
fn the_page_on_a_survey_finds_the_gap_in_pay() {
    let blocks = walk_through("docs/guides/survey.md");
    let overall =
        |block: usize| blocks[block].rows().into_iter().find(|row| row["statistic"] == "ratio").unwrap();
    assert!(overall(0)["unclamped_value"].starts_with("0.8879"));
    assert_eq!(blocks[1].column("statistic").iter().filter(|&name| name == "ratio").count(), 1 + 3);
}

#[test]
fn the_page_on_devices_makes_a_key_for_every_round() {
    let shown = &walk_through("docs/guides/devices.md")[0].out;
    assert!(shown.contains("a device's key") && shown.contains("0 to 95"), "{shown}");
}

#[test]
fn the_page_on_privacy_gives_the_errors_that_plan_does() {
    walk_through("docs/guides/privacy.md")[0].says("takes --epsilon 0.751");
    let (page, shell) = (read("docs/guides/privacy.md"), Shell::new());
    let error = |options: &str| -> f64 {
        shell.ok(&format!("hushsum plan --members 1000 --range 0..5 {options}")).column("expected_error")[0]
            .parse()
            .unwrap()
    };
    for row in table(&page, "## The honest fraction") {
        let options = row[0].split('`').nth(1).unwrap();
        assert_eq!(format!("{:.1}", error(&format!("--epsilon 1 {options}"))), row[2]);
    }
    for row in table(&page, "## Noise from keepers") {
        let options = row[0].split('`').nth(1).unwrap();
        let ratio = error(&format!("--epsilon 1 {options}")) / 5.0;
        assert_eq!(format!("{ratio:.2} times"), row[3]);
    }
}

#[test]
fn the_examples_for_the_accountant_are_what_plan_gives() {
    let (blocks, page) = (walk_through("docs/internals/noise.md"), read("docs/internals/noise.md"));
    let total = &blocks[0].column("total_epsilon")[0];
    assert!(page.contains(&format!("the stream costs {total},")), "{total}");
    let variance: f64 = blocks[1].column("member_variance")[0].parse().unwrap();
    assert!(page.contains(&format!("members adds {variance:.4} of it")), "{variance}");
}

/// The headings of `hushsum --help`, each with the lines of its commands.
fn groups(help: &str) -> Vec<(&str, Vec<&str>)> {
    let paragraphs = help.split("\n\n").skip_while(|text| !text.starts_with("Usage:")).skip(1);
    paragraphs
        .take_while(|text| !text.starts_with("Options:"))
        .map(|text| text.split_once(":\n").unwrap())
        .map(|(heading, lines)| (heading, lines.lines().collect()))
        .collect()
}

fn first_word(line: &str) -> &str {
    line.split_whitespace().next().unwrap()
}

/// Every command that the program has, as its man pages tell.
fn commands(shell: &Shell) -> Vec<String> {
    shell.ok("hushsum man -o pages");
    let files = fs::read_dir(shell.path("pages")).unwrap().map(|entry| entry.unwrap().file_name());
    let names = files
        .filter_map(|file| Some(file.to_str()?.strip_prefix("hushsum-")?.strip_suffix(".1")?.to_owned()));
    let names: Vec<String> = names.collect();
    assert!(names.len() >= 25);
    names
}

#[test]
fn the_help_has_every_command_in_exactly_one_group() {
    let shell = Shell::new();
    let help = shell.ok("hushsum --help").out;
    assert_eq!(shell.ok("hushsum -h").out, help);
    assert_eq!(shell.ok("hushsum help").out, help);
    assert_eq!(shell.exits(2, "hushsum").err, help);

    let groups = groups(&help);
    let lines: Vec<&str> = groups.iter().flat_map(|(_, lines)| lines).copied().collect();
    let mut listed: Vec<&str> = lines.iter().copied().map(first_word).collect();
    assert_eq!((groups[0].0, groups[0].1.len()), ("Start here", 3));
    assert_eq!(listed[..3], ["simulate", "plan", "demo"]);
    for line in lines {
        assert!(line.chars().count() <= 80, "{line}");
    }

    let mut commands = commands(&shell);
    commands.push("help".into());
    commands.sort();
    listed.sort();
    assert_eq!(listed, commands);
}

#[test]
fn every_command_has_an_example_completions_and_a_place_in_the_manual() {
    let (shell, page) = (Shell::new(), read("docs/reference/commands.md"));
    let completions = shell.ok("hushsum completions bash").out;
    for name in commands(&shell) {
        let help = shell.ok(&format!("hushsum {name} --help")).out;
        assert!(
            help.split("Example").nth(1).is_some_and(|rest| rest.contains(&format!("hushsum {name}"))),
            "{name}"
        );
        assert!(completions.contains(&format!("hushsum,{name})")), "{name}");
        assert!(page.contains(&format!("`{name}`")), "{name}");
    }
}

#[test]
fn the_page_on_the_library_shows_the_program_that_is_tested() {
    let page = read("docs/guides/library.md");
    let shown = page.split("```rust\n").nth(1).unwrap().split("```").next().unwrap();
    let program = read("crates/hushsum/examples/fleet.rs");
    assert_eq!(shown, &program[program.find("use hushsum").unwrap()..program.find("\n#[test]").unwrap()]);
}

/// The cells of each row of the first table under a heading, without the table's own header.
fn table<'a>(page: &'a str, heading: &str) -> Vec<Vec<&'a str>> {
    let lines = page.split_once(heading).unwrap().1.lines().skip_while(|line| !line.starts_with('|'));
    let rows = lines.take_while(|line| line.starts_with('|')).skip(2);
    rows.map(|row| row.trim_matches('|').split('|').map(str::trim).collect()).collect()
}

#[test]
fn the_speeds_in_the_readme_stand_on_the_page_on_performance() {
    let (readme, page) = (read("README.md"), read("docs/reference/performance.md"));
    let (claimed, backed) = (table(&readme, "## Speed"), table(&page, "## Beside Prio3"));
    assert!(claimed.len() >= 3);
    for row in claimed {
        let mut medians = backed.iter().map(|case| [2, 3].map(|column| first_word(case[column])));
        assert!(medians.any(|medians| medians == row[1..]), "{row:?}");
    }
}

/// The anchors that a page's headings get.
fn anchors(page: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let kept = |letter: char| letter.is_alphanumeric() || " -_".contains(letter);
        heading.to_lowercase().replace(|letter| !kept(letter), "").trim().replace(' ', "-")
    };
    let prose = page.split("```").step_by(2).flat_map(str::lines);
    prose.filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn every_link_in_the_docs_leads_to_a_file_and_a_heading() {
    let folders = ["", "docs", "docs/guides", "docs/reference", "docs/internals"];
    let files = folders.iter().flat_map(|folder| fs::read_dir(project(folder)).unwrap());
    let files = files.map(|entry| entry.unwrap().path());
    for page in files.filter(|path| path.extension().is_some_and(|it| it == "md")) {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = || anchors(&fs::read_to_string(&target).unwrap()).iter().any(|it| it == anchor);
            assert!(target.exists() && (anchor.is_empty() || has_heading()), "{}: {link}", page.display());
        }
    }
}
