//! The files that `serve` reads at its start, and again on SIGHUP.

use std::fs;
use std::path::{Path, PathBuf};

use hushsum::Journal;
use hushsum::aggregator::AggregatorKey;
use hushsum::error::FileError;
use hushsum_service::Server;

use crate::outcome::Failure;

/// The key at this path, or the keys in this folder.
pub fn files(path: &Path) -> Result<Vec<PathBuf>, Failure> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let listed = fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = listed.map_err(FileError::at(path))?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "key"));
    if files.is_empty() {
        let help = "help: put each aggregator's key in it, under a name that ends in .key";
        return Err(format!("{}: this folder holds no key\n{help}", path.display()).into());
    }
    files.sort();
    Ok(files)
}

/// The journal beside a key, if it has one.
pub fn journal(key: &Path) -> Result<Option<PathBuf>, Failure> {
    let journal = Journal::beside(key)?;
    // A lost one is named too. The service refuses the key without it, unless the store has taken it in.
    let is_lost = journal.is_lost()?;
    Ok(journal.path().filter(|path| is_lost || path.exists()).map(PathBuf::from))
}

/// Reads the certificate and the keys again. A bad file is logged, and keeps no other from being read.
pub fn reload(server: &Server, paths: &[PathBuf]) {
    let mut faults = Vec::from_iter(server.reload_certificate().err().map(Failure::from));
    for path in paths {
        match files(path) {
            Ok(files) => faults.extend(files.iter().filter_map(|file| add(server, file).err())),
            Err(fault) => faults.push(fault),
        }
    }
    for fault in &faults {
        tracing::error!(error = fault.to_string(), "a file was not reloaded");
    }
    tracing::info!(faults = faults.len(), "reloaded");
}

fn add(server: &Server, file: &Path) -> Result<(), Failure> {
    let key = AggregatorKey::load(file)?;
    let cohort = key.cohort().id().to_string();
    if server.add_key(key, journal(file)?)? {
        tracing::info!(cohort, "serving a new cohort");
    }
    Ok(())
}
