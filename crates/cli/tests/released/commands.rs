//! Every released command, flag, value and environment variable is still accepted.
//!
//! Each is tried with `--help` after it, so nothing runs, and one that the help no longer shows still counts.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::fleet::releases;

/// One of the workspace's programs. Cargo builds the other packages' only for `cargo test --workspace`.
fn program(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_BIN_EXE_hushsum")).with_file_name(name);
    if !path.exists() {
        let mut build = Command::new(env!("CARGO"));
        build
            .args(["build", "--workspace", "--bin", name])
            .args((!cfg!(debug_assertions)).then_some("--release"));
        assert!(build.status().unwrap().success());
    }
    path
}

/// What a command line prints with `--help` after it, or else its complaint.
fn help(words: &[&str]) -> Result<String, String> {
    let output = Command::new(program(words[0])).args(&words[1..]).arg("--help").output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    if output.status.success() { Ok(out) } else { Err(err) }
}

/// Whether a line of a release's `commands.txt` still holds.
fn holds(line: &str) -> bool {
    let words: Vec<_> = line.split(' ').collect();
    match &words[..] {
        ["command" | "flag" | "value", typed @ ..] => help(typed).is_ok(),
        // The option must take the next word as its value, though it may find fault with it.
        ["option", typed @ ..] => help(&[typed, &["1"]].concat())
            .err()
            .is_none_or(|complaint| complaint.starts_with("error: invalid value '1' for")),
        ["variable", command @ .., option, variable] => help(command).is_ok_and(|text| {
            let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
            let entry = text
                .split_once("Options:")
                .and_then(|(_, rest)| rest.rsplit_once(&format!("[env: {variable}")));
            entry.is_some_and(|(before, after)| {
                after.starts_with(['=', ']']) && last_option(before) == Some(option)
            })
        }),
        _ => panic!("{line}"),
    }
}

/// The last option in a stretch of help that has a value, like `--key <KEY>`.
fn last_option(text: &str) -> Option<&str> {
    text.rmatch_indices(" <")
        .filter_map(|(at, _)| text[..at].rsplit(' ').next())
        .find(|word| word.starts_with("--"))
}

#[test]
fn nothing_that_a_release_accepted_has_gone() {
    for release in releases() {
        let listing = fs::read_to_string(release.join("commands.txt")).unwrap();
        assert!(listing.lines().count() > 500);
        let gone: Vec<_> = listing.lines().filter(|line| !holds(line)).collect();
        assert!(gone.is_empty(), "gone since {}: {gone:#?}", release.display());
    }
}

#[test]
fn what_never_existed_is_missed() {
    for line in [
        "command hushsum absent",
        "flag hushsum join --absent",
        "flag hushsum join --identity",
        "option hushsum join -z",
        "option hushsum init --absent",
        "option hushsum man --absent",
        "value hushsum init --scheme absent",
        "value hushsum completions absent",
        "value hushsum-bench absent",
        "variable hushsum serve --key HUSHSUM_K",
        "variable hushsum serve --grace HUSHSUM_SKEW",
    ] {
        assert!(!holds(line), "{line}");
    }
}
