//! `hushsum completions` and `hushsum man`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use hushsum::error::FileError;

use crate::outcome::Outcome;

/// Prints the script.
pub fn completions(shell: clap_complete::Shell, mut program: clap::Command) -> Outcome {
    // The generator panics on a closed pipe, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut program, "hushsum", &mut script);
    io::stdout().write_all(&script)?;
    Ok(ExitCode::SUCCESS)
}

/// Prints or writes the pages.
pub fn man(output: Option<PathBuf>, program: clap::Command) -> Outcome {
    match output {
        Some(folder) => std::fs::create_dir_all(&folder)
            .and_then(|()| clap_mangen::generate_to(program, &folder))
            .map_err(FileError::at(&folder))?,
        None => clap_mangen::Man::new(program).render(&mut io::stdout().lock())?,
    }
    Ok(ExitCode::SUCCESS)
}
