//! Copies of the cohorts that a release left in mid-life.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::rc::Rc;

use tempfile::TempDir;

/// The folder of each release.
pub fn releases() -> Vec<PathBuf> {
    let found = folders(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released"));
    assert!(!found.is_empty());
    found
}

fn folders(parent: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(parent).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.is_dir());
    paths.sort();
    paths
}

/// A temporary copy of one release's cohorts and stores.
pub struct Fleet {
    root: Rc<TempDir>,
}

/// One cohort of a [`Fleet`]. Its folder's name starts with its set-up.
pub struct Cohort {
    /// Holds the folder that the release knew as `/srv`.
    pub root: Rc<TempDir>,
    pub name: String,
}

pub struct Ran {
    pub out: String,
    pub err: String,
}

/// Runs a script that must end with this status, with `hushsum` on its path. It stops at the first failure.
#[track_caller]
pub fn run_in(folder: &Path, status: i32, script: &str) -> Ran {
    let programs = Path::new(env!("CARGO_BIN_EXE_hushsum")).parent().unwrap();
    let mut shell = Command::new("sh");
    shell.args(["-ec", script]).current_dir(folder).env("HUSHSUM_TOKEN", crate::running::TOKEN);
    shell.env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()));
    shell.env("XDG_STATE_HOME", folder.join(".state"));
    let output = shell.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into());
    assert_eq!(output.status.code(), Some(status), "in {}: {script}\n{out}{err}", folder.display());
    Ran { out, err }
}

/// A temporary folder that holds a copy of this one.
pub fn copy_of(folder: &Path) -> TempDir {
    let root = TempDir::new().unwrap();
    assert!(Command::new("cp").arg("-R").arg(folder).arg(root.path()).status().unwrap().success());
    root
}

impl Fleet {
    pub fn of(release: &Path) -> Fleet {
        Fleet { root: Rc::new(copy_of(&release.join("fleet"))) }
    }

    pub fn folder(&self) -> PathBuf {
        self.root.path().join("fleet")
    }

    pub fn cohort(&self, name: &str) -> Cohort {
        Cohort { root: self.root.clone(), name: name.into() }
    }

    pub fn cohorts(&self) -> Vec<Cohort> {
        let named = |path: &PathBuf| self.cohort(path.file_name().unwrap().to_str().unwrap());
        folders(&self.folder()).iter().map(named).collect()
    }
}

/// A fresh copy of every release's cohorts with one of these set-ups.
pub fn cohorts(setups: &[&str]) -> Vec<Cohort> {
    let mut found: Vec<_> = releases().iter().flat_map(|release| Fleet::of(release).cohorts()).collect();
    found.retain(|cohort| setups.contains(&cohort.setup()));
    assert!(setups.iter().all(|&setup| found.iter().any(|cohort| cohort.setup() == setup)));
    found
}

pub fn all_cohorts() -> Vec<Cohort> {
    cohorts(&["dealer", "pairwise", "keepers"])
}

/// What a member reads in a round. A member who is missed or counted twice shows in one digit of the sum.
pub fn reading(member: &str, round: u32) -> u32 {
    let place = ["ann", "bo", "cy", "di"].iter().position(|&name| name == member).unwrap();
    (round + 1) * 10u32.pow(place as u32)
}

/// Of a table of results: the round, time, statistic, value and head count. Intervals may get better.
pub fn figures(csv: &str) -> Vec<[&str; 5]> {
    let mut lines = csv.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let header = lines.next().unwrap_or_default();
    let place = |name| header.iter().position(|&column| column == name).unwrap();
    lines
        .map(|cells| ["round", "time", "statistic", "value", "members"].map(|name| cells[place(name)]))
        .collect()
}

impl Cohort {
    pub fn setup(&self) -> &str {
        self.name.split('-').next().unwrap()
    }

    pub fn has_keepers(&self) -> bool {
        self.setup() == "keepers"
    }

    pub fn is_noisy(&self) -> bool {
        self.name.ends_with("-noisy")
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.path().join("fleet").join(&self.name).join(name)
    }

    pub fn fingerprint(&self) -> String {
        hushsum::Cohort::load(self.path("cohort.toml")).unwrap().id().to_string()
    }

    #[track_caller]
    pub fn exits(&self, status: i32, script: &str) -> Ran {
        run_in(&self.path(""), status, script)
    }

    #[track_caller]
    pub fn ok(&self, script: &str) -> Ran {
        self.exits(0, script)
    }

    /// Has a member report its reading, into `FOLDER/MEMBER.ROUND`.
    #[track_caller]
    pub fn report(&self, member: &str, round: u32, folder: &str) {
        let value = reading(member, round);
        self.ok(&format!(
            "hushsum encrypt --key {member}.key --round {round} --value {value} -o {folder}/{member}.{round}"
        ));
    }

    /// Checks results against the release's own, noise and all, and exact ones against the readings too.
    #[track_caller]
    pub fn assert_sums(&self, csv: &str, rounds: Range<u32>) {
        let foreseen = fs::read_to_string(self.path("sums.csv")).unwrap();
        let mut expected = figures(&foreseen);
        expected.retain(|[round, ..]| rounds.contains(&round.parse().unwrap()));
        assert_eq!(figures(csv), expected, "in {}", self.name);
        if !self.is_noisy() {
            let sums: Vec<_> = rounds.map(|round| (111 * (round + 1)).to_string()).collect();
            assert_eq!(values(csv), sums, "in {}", self.name);
        }
    }
}

/// The `value` column of a table of results.
pub fn values(csv: &str) -> Vec<&str> {
    figures(csv).iter().map(|&[.., value, _]| value).collect()
}

impl Ran {
    #[track_caller]
    pub fn says(&self, text: &str) {
        assert!(self.err.contains(text), "{text:?} is not in:\n{}", self.err);
    }
}
