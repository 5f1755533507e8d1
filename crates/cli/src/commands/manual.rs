//! `hushsum completions` and `hushsum man`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use hushsum::error::FileError;

use crate::outcome::Outcome;

/// Print the completions for a shell
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  hushsum completions bash > ~/.local/share/bash-completion/completions/hushsum"
)]
pub struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

/// Print the man page, or write one for each command
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  hushsum man --output ~/.local/share/man/man1")]
pub struct Man {
    /// The folder for the pages of all commands [default: the main page, on standard output]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

/// Prints the script.
pub fn completions(args: Completions, mut program: clap::Command) -> Outcome {
    // The generator panics on a closed pipe, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut program, "hushsum", &mut script);
    io::stdout().write_all(&script)?;
    Ok(ExitCode::SUCCESS)
}

/// Prints or writes the pages.
pub fn man(args: Man, program: clap::Command) -> Outcome {
    match args.output {
        Some(folder) => std::fs::create_dir_all(&folder)
            .and_then(|()| clap_mangen::generate_to(program, &folder))
            .map_err(FileError::at(&folder))?,
        None => clap_mangen::Man::new(program).render(&mut io::stdout().lock())?,
    }
    Ok(ExitCode::SUCCESS)
}
