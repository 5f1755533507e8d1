//! `hushsum gateway`: an intake key for some of the members.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use hushsum::error::FileKind;
use hushsum::wire::MemberSet;
use hushsum::{Aggregator, Intake};

use crate::error::Refusal;
use crate::outcome::{Failure, Outcome};
use crate::output::{self, typed};
use crate::rows::parse_span;
use crate::{files, roster};

/// Make an intake key for a gateway, which can then run `combine` for its own members
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  hushsum gateway --key street/intake.key --members 1-50 -o north.key")]
pub struct Args {
    /// The aggregator's key, or an intake key
    #[arg(long)]
    key: PathBuf,
    /// The gateway's members: numbers like 1-50,73, or a file of names [default: all]
    #[arg(long, value_name = "NUMBERS|FILE")]
    members: Option<String>,
    /// The file for the new key
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

/// Writes the key.
pub fn run(args: Args) -> Outcome {
    let mut intake = match files::kind_of(&args.key)? {
        Some(FileKind::AggregatorKey) => Aggregator::load(&args.key)?.intake().clone(),
        _ => Intake::load(&args.key)?,
    };
    if let Some(members) = &args.members {
        let chosen = choose(&intake, members)?;
        intake = intake.only(&chosen).map_err(|member| Refusal::NoSuchMember(member.to_string()))?;
    }
    files::make_parent(&args.output)?;
    intake.save(&args.output)?;
    let key = typed(&args.output);
    output::next(format_args!(
        "give {key} to the gateway. It reads nothing, but could forge its members' reports. The gateway runs\n  \
         hushsum combine --key {key} -o sums.partial REPORTS"
    ));
    Ok(ExitCode::SUCCESS)
}

fn choose(intake: &Intake, members: &str) -> Result<MemberSet, Failure> {
    let plan = intake.cohort().plan();
    let enrolled = intake.members(plan.rounds().start);
    // Numbers may run far above the cohort's size, so a span is not spelled out unless its end is in use.
    let is_unused =
        |last: u32| last > plan.highest_member() || (last > plan.terms().members && !enrolled.contains(last));
    if let Ok(spans) = members.split(',').map(parse_span).collect::<Result<Vec<_>, _>>() {
        return match spans.iter().find(|span| *span.start() == 0 || is_unused(*span.end())) {
            Some(span) => {
                Err(Refusal::NoSuchMember(if *span.start() == 0 { 0 } else { *span.end() }.to_string())
                    .into())
            }
            None => Ok(spans.into_iter().flatten().collect()),
        };
    }
    let known: HashMap<String, u32> = enrolled.iter().map(|member| (intake.name(member), member)).collect();
    let number = |name: String| known.get(&name).copied().ok_or(Refusal::NoSuchMember(name));
    Ok(roster::names(Path::new(members))?.into_iter().map(number).collect::<Result<_, _>>()?)
}
