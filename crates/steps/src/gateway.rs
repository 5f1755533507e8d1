//! An intake key for some of the members.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use hushsum::error::FileKind;
use hushsum::wire::MemberSet;
use hushsum::{Aggregator, Intake};
use hushsum_study::Observer;
use hushsum_study::keywords::{self, Keywords};

use crate::error::Error;
use crate::rounds::parse_span;
use crate::{files, roster};

/// The options of [`gateway`](crate::gateway()).
#[derive(Debug, Default, clap::Args, Keywords)]
pub struct GatewayOptions {
    /// The aggregator's key, or an intake key
    #[arg(long)]
    pub key: PathBuf,
    /// The gateway's members: numbers like 1-50,73, or a file of names [default: all]
    #[arg(long, value_name = "NUMBERS|FILE")]
    pub members: Option<String>,
    /// The file for the new key
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
}

/// Writes a key that checks reports, and cannot open them.
pub fn gateway(options: &GatewayOptions, observer: &dyn Observer) -> Result<(), Error> {
    let mut intake = match files::kind_of(&options.key)? {
        Some(FileKind::AggregatorKey) => Aggregator::load(&options.key)?.intake().clone(),
        _ => Intake::load(&options.key)?,
    };
    if let Some(members) = &options.members {
        let chosen = choose(&intake, members, observer)?;
        intake = intake.only(&chosen).map_err(|member| Error::NoSuchMember(member.to_string()))?;
    }
    files::make_parent(&options.output)?;
    Ok(intake.save(&options.output)?)
}

fn choose(intake: &Intake, members: &str, observer: &dyn Observer) -> Result<MemberSet, Error> {
    let plan = intake.cohort().plan();
    let enrolled = intake.members(plan.rounds().start);
    // Numbers may run far above the cohort's size, so a span is not spelled out unless its end is in use.
    let is_unused =
        |last: u32| last > plan.highest_member() || (last > plan.terms().members && !enrolled.contains(last));
    if let Ok(spans) = members.split(',').map(parse_span).collect::<Result<Vec<_>, _>>() {
        return match spans.iter().find(|span| *span.start() == 0 || is_unused(*span.end())) {
            Some(span) if *span.start() == 0 => Err(Error::NoSuchMember("0".into())),
            Some(span) => Err(Error::NoSuchMember(span.end().to_string())),
            None => Ok(spans.into_iter().flatten().collect()),
        };
    }
    let known: HashMap<String, u32> = enrolled.iter().map(|member| (intake.name(member), member)).collect();
    let number = |name: String| known.get(&name).copied().ok_or(Error::NoSuchMember(name));
    roster::names(Path::new(members), observer)?.into_iter().map(number).collect()
}
