//! A cohort with all its keys, made on one machine.

use std::fs;
use std::path::Path;

use hushsum::error::FileError;
use hushsum::{Aggregator, Cohort, Keeper, Plan, Setup};
use hushsum_study::{Cast, Observer, Progress};
use rayon::prelude::*;

use crate::error::Error;
use crate::files;

/// What a dealer writes, in the order in which it takes its place. The cohort comes last, so a folder that
/// has one is complete.
const ENTRIES: [&str; 6] =
    ["members", "keepers", "aggregator.key", "aggregator.key.journal", "intake.key", "cohort.toml"];

/// Writes the cohort and every party's key into `dir`, all of them or none.
pub fn deal(
    dir: &Path,
    plan: Plan,
    names: Option<Vec<String>>,
    observer: &dyn Observer,
) -> Result<Cohort, Error> {
    let is_empty_folder = |path: &Path| path.read_dir().is_ok_and(|mut list| list.next().is_none());
    for path in ENTRIES.iter().rev().map(|name| dir.join(name)).filter(|path| !is_empty_folder(path)) {
        files::check_unused(&path)?;
    }
    let mut cast = Cast::new(plan, names, hushsum::random_seed()?)?;
    let stage =
        fs::create_dir_all(dir).and_then(|()| tempfile::Builder::new().prefix(".hushsum-").tempdir_in(dir));
    let stage = stage.map_err(FileError::at(dir))?;
    write_keys(stage.path(), &mut cast, observer)?;
    // Of two dealers in one folder, the second fails on the first entry: a folder with files is never replaced.
    for name in ENTRIES.into_iter().filter(|name| stage.path().join(name).exists()) {
        fs::rename(stage.path().join(name), dir.join(name)).map_err(FileError::at(&dir.join(name)))?;
    }
    if cfg!(unix) {
        fs::File::open(dir).and_then(|folder| folder.sync_all()).map_err(FileError::at(dir))?;
    }

    let plan = cast.cohort().plan();
    hushsum_study::warn_about(plan, observer);
    if plan.terms().setup != Setup::Dealer {
        observer.warn(
            "this machine made every party's key, so it is trusted like a dealer\n\
             help: for a cohort without one, pass --owner and the parties' public files; see docs/guides/setups.md",
        );
    }
    Ok(cast.cohort().clone())
}

fn write_keys(dir: &Path, cast: &mut Cast, observer: &dyn Observer) -> Result<(), Error> {
    cast.aggregator_key()?.save(dir.join("aggregator.key"))?;
    let mut aggregator = Aggregator::load(dir.join("aggregator.key"))?;
    let mut keepers = Vec::new();
    for key in cast.keeper_keys()? {
        let path = dir.join(format!("keepers/{}.key", key.number()));
        files::make_parent(&path)?;
        key.save(&path)?;
        keepers.push(Keeper::load(&path)?);
    }
    let registers = aggregator.register().into_iter().chain(keepers.iter_mut().map(Keeper::register));
    cast.enrol(registers.collect(), observer)?;
    aggregator.intake().save(dir.join("intake.key"))?;

    let (folder, members) = (dir.join("members"), cast.cohort().plan().terms().members);
    fs::create_dir(&folder).map_err(FileError::at(&folder))?;
    let progress = Progress::new(observer, "writing keys", members.into());
    (1..=members).into_par_iter().try_for_each(|number| {
        let key = cast.member_key(number)?;
        progress.advance(1);
        Ok::<(), Error>(key.save(folder.join(files::file_name(key.name(), number, "key")))?)
    })?;
    Ok(cast.cohort().save(dir.join("cohort.toml"))?)
}
