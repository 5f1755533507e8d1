//! A shell in an empty folder, with `hushsum` on its path.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use hushsum::Decimal;
use tempfile::TempDir;

pub type Row = HashMap<String, String>;

pub struct Shell(TempDir);

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

/// A path in the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// The manual's loop: `close`, then the keepers' `answer`, until the last request is answered.
pub fn exchanges(close: &str, answer: &str) -> String {
    format!(
        "for exchange in 1 2 3; do
            stage=$({close}); {answer}
            [ \"$stage\" = check ] || break
        done\n"
    )
}

impl Shell {
    pub fn new() -> Shell {
        Shell(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Runs a script, which stops at the first command that fails.
    pub fn run(&self, script: &str) -> Ran {
        let folder = Path::new(env!("CARGO_BIN_EXE_hushsum")).parent().unwrap();
        let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.env("XDG_STATE_HOME", self.path(".state"));
        let output =
            shell.args(["-ec", script]).current_dir(self.0.path()).env("PATH", path).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert!(!err.contains("panicked"), "{script}\n{err}");
        Ran { status: output.status.code().unwrap(), out, err }
    }

    #[track_caller]
    pub fn exits(&self, status: i32, script: &str) -> Ran {
        let ran = self.run(script);
        assert_eq!(ran.status, status, "{script}\n{}", ran.err);
        ran
    }

    #[track_caller]
    pub fn ok(&self, script: &str) -> Ran {
        self.exits(0, script)
    }
}

impl Ran {
    #[track_caller]
    pub fn says(&self, text: &str) -> &Ran {
        assert!(self.err.contains(text), "{text:?} is not in:\n{}", self.err);
        self
    }

    /// The output as CSV without quotes.
    pub fn rows(&self) -> Vec<Row> {
        let mut lines = self.out.lines().map(|line| line.split(',').map(String::from));
        let header: Vec<String> = lines.next().into_iter().flatten().collect();
        lines.map(|cells| header.iter().cloned().zip(cells).collect()).collect()
    }

    pub fn column(&self, name: &str) -> Vec<String> {
        self.rows().iter().map(|row| row[name].clone()).collect()
    }

    /// The exact total of a column.
    pub fn total(&self, name: &str) -> String {
        let values = self.column(name).into_iter().map(|value| value.parse::<Decimal>().unwrap());
        values.fold(Decimal::ZERO, |sum, value| sum.checked_add(value).unwrap()).to_string()
    }

    /// For each statistic of a simulation, the mean error and how often the interval holds the truth.
    pub fn scores(&self) -> HashMap<String, (f64, f64)> {
        let mut sums: HashMap<String, [f64; 3]> = HashMap::new();
        for row in self.rows() {
            let [value, low, high, truth] =
                ["value", "low", "high", "true_value"].map(|name| row[name].parse::<f64>().unwrap());
            let [count, error, covered] = sums.entry(row["statistic"].clone()).or_default();
            *count += 1.0;
            *error += (value - truth).abs();
            *covered += f64::from(low <= truth && truth <= high);
        }
        sums.into_iter()
            .map(|(name, [count, error, covered])| (name, (error / count, covered / count)))
            .collect()
    }
}
