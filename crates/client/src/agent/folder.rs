//! Where a member that starts from an invitation keeps its files, unless it is told.

use std::env;
use std::path::{Path, PathBuf};

use hushsum::wire::CohortId;

use super::error::AgentError;

/// Whether a member has enrolled from this folder.
pub fn is_enrolled(folder: &Path, cohort: &CohortId) -> bool {
    folder.join(format!("{cohort:.16}.series")).exists()
}

/// The member's folder under the user's state folder. One that exists in the current folder comes first.
pub fn find(cohort: &CohortId, number: u32) -> Result<PathBuf, AgentError> {
    let here = PathBuf::from(format!("hushsum-{cohort:.8}-{number}"));
    let fixed = state_home().map(|home| home.join(format!("hushsum/{cohort:.16}-{number}")));
    if is_enrolled(&here, cohort) {
        fixed.filter(|fixed| !is_enrolled(fixed, cohort)).inspect(|fixed| _ = link(fixed, &here));
        return Ok(here);
    }
    // A member that was stopped while it enrolled has left the identity here that the service knows.
    if here.is_dir() && !fixed.as_ref().is_some_and(|fixed| is_enrolled(fixed, cohort)) {
        return Ok(here);
    }
    let fixed = fixed.ok_or(AgentError::NoHome)?;
    if let (Ok(target), false) = (fixed.read_link(), fixed.exists()) {
        return Err(AgentError::FolderGone(target));
    }
    make_parent(&fixed).map_err(|error| AgentError::FolderNotMade(fixed.clone(), error))?;
    Ok(fixed)
}

/// The XDG base directory for state. On Windows it is the folder that does not roam, since a copy must never run.
fn state_home() -> Option<PathBuf> {
    let variable = if cfg!(windows) { "LOCALAPPDATA" } else { "XDG_STATE_HOME" };
    let named =
        [env::var_os(variable).map(PathBuf::from), env::home_dir().map(|home| home.join(".local/state"))];
    named.into_iter().flatten().find(|folder| folder.is_absolute())
}

fn make_parent(folder: &Path) -> std::io::Result<()> {
    let mut builder = std::fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    folder.parent().map_or(Ok(()), |parent| builder.recursive(true).create(parent))
}

/// Lets a start from any other place find the folder too.
#[cfg(unix)]
fn link(fixed: &Path, folder: &Path) -> std::io::Result<()> {
    make_parent(fixed)?;
    if fixed.is_symlink() && !fixed.exists() {
        std::fs::remove_file(fixed)?;
    } else if fixed.exists() {
        // A start from another place made this folder, and the service then refused its second identity.
        std::fs::rename(fixed, fixed.with_added_extension("unused"))?;
    }
    std::os::unix::fs::symlink(folder.canonicalize()?, fixed)
}

#[cfg(not(unix))]
fn link(_: &Path, _: &Path) -> std::io::Result<()> {
    Ok(())
}
