//! The private file, beside the key, in which values wait for their round's end.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use hushsum::disk::NewFile;
use hushsum::error::FileError;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::args::Values;
use super::error::Stop;
use super::follow::Position;
use super::gather::Gathered;
use super::schedule::{Schedule, Tick};
use crate::outcome::Failure;
use crate::output::{self, typed};

/// The file is a line of JSON, and a line with its hash.
const VERSION: u32 = 2;
/// This one is JSON alone.
const UNHASHED: u32 = 1;

/// What every version has.
#[derive(Deserialize)]
struct Head {
    version: u32,
}

/// The values and the place in the file are written together, so that a crash cannot count a line twice.
#[derive(Serialize, Deserialize)]
pub struct State {
    version: u32,
    origin: Origin,
    /// When it was written, unless its values have been dropped.
    pub saved: Option<Tick>,
    pub gathered: Gathered,
    pub position: Option<Position>,
}

/// What gives the values their meaning.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Origin {
    clock: Option<String>,
    source: String,
    field: Option<String>,
    joining: String,
    scale: Option<String>,
}

pub struct StateFile {
    path: PathBuf,
    origin: Origin,
}

impl StateFile {
    pub fn beside(key: &Path, values: &Values, schedule: &Schedule) -> StateFile {
        let source = match (&values.follow, &values.exec, &values.mqtt) {
            (Some(file), ..) => format!("follow {}", file.display()),
            (_, Some(command), _) => format!("exec {command}"),
            (.., Some(address)) => address.clone(),
            _ => "lines".into(),
        };
        let joining = match values.merge {
            _ if values.cumulative => "cumulative".into(),
            Some(merge) => format!("{merge:?}").to_lowercase(),
            None => "single".into(),
        };
        let clock = schedule.clock.as_ref().map(|clock| format!("{} from {}", clock.every, clock.start));
        let (field, scale) = (values.field.clone(), values.scale.map(|scale| scale.trimmed().to_string()));
        StateFile {
            path: key.with_added_extension("state"),
            origin: Origin { clock, source, field, joining, scale },
        }
    }

    /// What the last run left. Values that were read in another way are dropped.
    ///
    /// Nothing in a damaged file is believed, and `after_loss` takes the place of its values.
    pub fn load(&self, after_loss: Gathered) -> Result<Option<State>, Failure> {
        let bytes = match std::fs::read(&self.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            bytes => bytes.map_err(FileError::at(&self.path))?,
        };
        let Some(state) = self.read(&bytes)? else {
            output::warn(format_args!(
                "{} is damaged, so the values that waited in it are dropped\nhelp: check the disk",
                typed(&self.path)
            ));
            let origin = self.origin.clone();
            return Ok(Some(State {
                version: VERSION,
                origin,
                saved: None,
                gathered: after_loss,
                position: None,
            }));
        };
        if state.origin == self.origin {
            return Ok(Some(state));
        }
        output::note("the source or its options have changed, so the values from the last run are dropped");
        let mut gathered = Gathered::default();
        gathered.next = state.gathered.next;
        Ok((state.origin.clock == self.origin.clock).then_some(State {
            gathered,
            position: None,
            saved: None,
            ..state
        }))
    }

    /// The state in these bytes, unless they are damaged.
    fn read(&self, bytes: &[u8]) -> Result<Option<State>, Stop> {
        let json = bytes.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let is_whole = match serde_json::from_slice(json) {
            Ok(Head { version: UNHASHED }) => json == bytes,
            Ok(Head { version: VERSION }) => with_hash(json) == bytes,
            Ok(_) if with_hash(json) == bytes => return Err(Stop::LaterState(typed(&self.path))),
            _ => false,
        };
        Ok(serde_json::from_slice(json).ok().filter(|_| is_whole))
    }

    pub fn save(&self, gathered: &Gathered, position: Option<&Position>) -> Result<(), Failure> {
        let state = State {
            version: VERSION,
            origin: self.origin.clone(),
            saved: Some(Timestamp::now().as_millisecond()),
            gathered: gathered.clone(),
            position: position.cloned(),
        };
        Ok(NewFile::secret(&self.path)?.holding(&with_hash(&serde_json::to_vec(&state)?))?.replace()?)
    }
}

fn with_hash(json: &[u8]) -> Vec<u8> {
    [json, b"\n", blake3::hash(json).to_hex().as_bytes(), b"\n"].concat()
}

#[cfg(test)]
mod tests {
    use hushsum_readings::Merge;

    use super::super::gather::Gatherer;
    use super::*;

    /// What the first version held after the line `3,12.5`.
    const RELEASED: &str = r#"{"version":1,"origin":{"clock":null,"source":"lines","field":null,"joining":"sum","scale":null},"saved":1798600380301,"gathered":{"next":0,"latest":3,"rounds":{"3":{"value":"125e-1","count":1,"span":[3,3],"void":null}},"total":null},"position":null}"#;

    fn state_file(folder: &Path) -> (StateFile, Schedule, Values) {
        let values = Values { merge: Some(Merge::Sum), ..Values::default() };
        let schedule = Schedule::of(None, None, 0, 1, &values).unwrap();
        (StateFile::beside(&folder.join("key"), &values, &schedule), schedule, values)
    }

    #[test]
    fn a_file_without_a_hash_is_read_and_no_changed_byte_passes_once_it_has_one() {
        let folder = tempfile::tempdir().unwrap();
        let (file, schedule, values) = state_file(folder.path());
        let released = file.read(RELEASED.as_bytes()).unwrap().unwrap();
        file.save(&released.gathered, None).unwrap();
        let bytes = std::fs::read(&file.path).unwrap();
        let gathered = file.read(&bytes).unwrap().unwrap().gathered;
        assert_eq!(Gatherer::new(gathered, &schedule, &values).close(3), Ok("12.5".parse().unwrap()));

        for at in 0..bytes.len() {
            assert!(file.read(&bytes[..at]).unwrap().is_none(), "cut at {at}");
            for change in 1..=u8::MAX {
                let mut damaged = bytes.clone();
                damaged[at] ^= change;
                assert!(file.read(&damaged).unwrap().is_none(), "{change} at {at}");
            }
        }
        assert!(matches!(file.read(&with_hash(br#"{"version":3}"#)), Err(Stop::LaterState(_))));
    }
}
