//! What must be measured in a fresh process: a cold start, and peak memory.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::ValueEnum;
use hushsum::{Keeper, Member, Message, Messages};

use crate::crowd::reading;
use crate::error::{BenchError, Result, ensure};
use crate::prio3::Peer;
use crate::race::waited;

/// What the fresh process does. It prints its own times in nanoseconds, and then its peak memory.
#[derive(Clone, Copy, ValueEnum)]
pub enum Part {
    /// Loads a key that has never been used, and writes its report for round 0.
    NewMember,
    /// Loads that key again, and writes its report for round 1.
    Member,
    /// Shards one value with Prio3Sum, and appends the shares to a file, which it syncs.
    Prio3,
    /// Loads a key and its journal, and answers the requests in the inbox.
    Keeper,
}

/// What a fresh process cost.
pub struct Cost {
    /// From its start to its end.
    pub nanoseconds: f64,
    /// The steps that it timed itself, in nanoseconds.
    pub steps: Vec<f64>,
    /// Its most resident memory. Not a number where the system does not say.
    pub peak_mib: f64,
}

pub fn inbox(key: &Path) -> PathBuf {
    key.with_extension("in")
}

pub fn outbox(key: &Path) -> PathBuf {
    key.with_extension("out")
}

/// What the process with this key sent.
pub fn sent(key: &Path) -> Result<Vec<Message>> {
    messages(&outbox(key))?.collect()
}

fn messages(path: &Path) -> Result<impl Iterator<Item = Result<Message>>> {
    let whole = |message: io::Result<std::result::Result<_, _>>| {
        message?.map_err(|_| BenchError::Wrong("a message is damaged"))
    };
    Ok(Messages::new(File::open(path)?).map(whole))
}

impl Part {
    /// Plays this part in a fresh process, on one core.
    pub fn spawn(self, key: &Path) -> Result<Cost> {
        let mut command = Command::new(std::env::current_exe()?);
        command.arg("--part").args(self.to_possible_value().iter().map(|name| name.get_name()));
        command.arg("--key").arg(key).env("RAYON_NUM_THREADS", "1");
        let (nanoseconds, output) = waited(1, || Ok(command.output()?))?;
        let printed = String::from_utf8_lossy(&output.stdout);
        let mut steps: Vec<f64> = printed.lines().map_while(|line| line.parse().ok()).collect();
        match steps.pop() {
            Some(peak_mib) if output.status.success() => Ok(Cost { nanoseconds, steps, peak_mib }),
            _ => Err(BenchError::Child(String::from_utf8_lossy(&output.stderr).trim().into())),
        }
    }

    pub fn play(self, key: &Path) -> Result<()> {
        let mut out = io::stdout().lock();
        match self {
            Part::NewMember | Part::Member => {
                let (mut member, round) = (Member::load(key)?, u32::from(matches!(self, Part::Member)));
                fs::write(outbox(key), member.report(round, reading(member.number(), round, 0))?.as_bytes())?;
            }
            Part::Prio3 => {
                let (_, reports) = Peer::sum(1)?.shard()?;
                ensure(reports.len() == 1, "Prio3 made no report")?;
                let mut file = File::options().append(true).create(true).open(key.with_extension("prio3"))?;
                file.write_all(&reports[0].to_bytes())?;
                file.sync_data()?;
            }
            Part::Keeper => {
                let (time, mut keeper) = waited(1, || Ok(Keeper::load(key)?.unpaced()))?;
                writeln!(out, "{time}")?;
                let mut answers = File::create(outbox(key))?;
                for message in messages(&inbox(key))? {
                    let Message::Request(request) = message? else { continue };
                    let (time, answer) = waited(1, || Ok(keeper.answer(&request)?))?;
                    answers.write_all(answer.as_bytes())?;
                    writeln!(out, "{time}")?;
                }
            }
        }
        Ok(writeln!(out, "{}", peak_mib().unwrap_or(f64::NAN))?)
    }
}

/// Linux says it in KiB.
fn peak_mib() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let kib: f64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kib / 1024.0)
}
