//! The private file, beside the key, in which values wait for their round's end.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use hushsum::{FileError, NewFile};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::args::Values;
use super::error::Stop;
use super::follow::Position;
use super::gather::Gathered;
use super::schedule::{Schedule, Tick};
use crate::outcome::Failure;
use crate::output::{self, typed};

const VERSION: u32 = 1;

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
    pub fn load(&self) -> Result<Option<State>, Failure> {
        let bytes = match std::fs::read(&self.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            bytes => bytes.map_err(FileError::at(&self.path))?,
        };
        let state = serde_json::from_slice::<State>(&bytes).ok().filter(|state| state.version == VERSION);
        let state = state.ok_or_else(|| Stop::State(typed(&self.path)))?;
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

    pub fn save(&self, gathered: &Gathered, position: Option<&Position>) -> Result<(), Failure> {
        let state = State {
            version: VERSION,
            origin: self.origin.clone(),
            saved: Some(Timestamp::now().as_millisecond()),
            gathered: gathered.clone(),
            position: position.cloned(),
        };
        Ok(NewFile::secret(&self.path)?.holding(&serde_json::to_vec(&state)?)?.replace()?)
    }
}
