//! `hushsum identity`: a party's own secret, and its public half.

use std::path::PathBuf;
use std::process::ExitCode;

use hushsum::Identity;
use hushsum::error::{FileError, FileFault};
use hushsum_study::Description;

use crate::files;
use crate::outcome::Outcome;
use crate::output::{self, typed};

/// Make a party's secret NAME.id and its public NAME.pub, for cohorts without a dealer
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  hushsum identity alice")]
pub struct Args {
    /// What others will call this party
    name: String,
    /// The folder for the two files [default: the current one]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

/// Writes both files, or neither.
pub fn run(args: Args) -> Outcome {
    let identity = Identity::new(&args.name, hushsum::random_seed()?)?;
    let folder = args.output.unwrap_or_default();
    let [secret, public] =
        ["id", "pub"].map(|extension| folder.join(files::file_name(&args.name, 1, extension)));
    if public.exists() {
        return Err(FileError::at(&public)(FileFault::Exists).into());
    }
    files::make_parent(&secret)?;
    identity.save(&secret)?;
    let half = identity.public();
    half.save(&public)?;
    output::next(format_args!(
        "keep {} to yourself, and give {} to the cohort's owner",
        typed(&secret),
        typed(&public)
    ));
    output::describe(Description::default().add("Name", half.name()).add("Fingerprint", half.fingerprint()))?;
    Ok(ExitCode::SUCCESS)
}
