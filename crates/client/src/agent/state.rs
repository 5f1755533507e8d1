//! The private file, beside the key, in which values wait for their round's end.

use std::io::ErrorKind;
use std::path::PathBuf;

use hushsum::disk::NewFile;
use hushsum::error::FileError;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::error::AgentError;
use super::event::Event;
use super::follow::Position;
use super::gather::Gathered;
use super::schedule::{Schedule, Tick};
use super::settings::Settings;
use super::source::Source;

/// The file is a line of JSON, and a line with its hash.
const VERSION: u32 = 2;
/// A file of this version is JSON alone.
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
    pub fn new(path: PathBuf, source: &Source, settings: &Settings, schedule: &Schedule) -> StateFile {
        let source = match source {
            Source::File(_) | Source::Pipe(_) => "lines".into(),
            Source::Follow(file) => format!("follow {}", file.display()),
            Source::Exec(command) => format!("exec {command}"),
            Source::Mqtt(subscription) => subscription.address.clone(),
        };
        let joining = match settings.merge {
            _ if settings.cumulative => "cumulative".into(),
            Some(merge) => format!("{merge:?}").to_lowercase(),
            None => "single".into(),
        };
        let clock = schedule.clock.as_ref().map(|clock| format!("{} from {}", clock.every, clock.start));
        let (field, scale) =
            (settings.field.clone(), settings.scale.map(|scale| scale.trimmed().to_string()));
        StateFile { path, origin: Origin { clock, source, field, joining, scale } }
    }

    /// What the last run left. Values that were read in another way are dropped.
    ///
    /// Nothing in a damaged file is believed, and `after_loss` takes the place of its values.
    pub fn load(&self, after_loss: Gathered, on_event: &dyn Fn(Event)) -> Result<Option<State>, AgentError> {
        let bytes = match std::fs::read(&self.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            bytes => bytes.map_err(FileError::at(&self.path))?,
        };
        let Some(state) = self.read(&bytes)? else {
            on_event(Event::StateDamaged(self.path.clone()));
            return Ok(Some(self.holding(after_loss)));
        };
        if state.origin == self.origin {
            return Ok(Some(state));
        }
        on_event(Event::SourceChanged);
        let gathered = Gathered::after_loss(state.gathered.next, 0);
        Ok((state.origin.clock == self.origin.clock).then(|| self.holding(gathered)))
    }

    fn holding(&self, gathered: Gathered) -> State {
        State { version: VERSION, origin: self.origin.clone(), saved: None, gathered, position: None }
    }

    /// The state in these bytes, unless they are damaged.
    fn read(&self, bytes: &[u8]) -> Result<Option<State>, AgentError> {
        let json = bytes.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let is_whole = match serde_json::from_slice(json) {
            Ok(Head { version: UNHASHED }) => json == bytes,
            Ok(Head { version: VERSION }) => with_hash(json) == bytes,
            Ok(_) if with_hash(json) == bytes => return Err(AgentError::LaterState(self.path.clone())),
            _ => false,
        };
        Ok(serde_json::from_slice(json).ok().filter(|_| is_whole))
    }

    pub fn save(&self, gathered: &Gathered, position: Option<&Position>) -> Result<(), AgentError> {
        let saved = Some(Timestamp::now().as_millisecond());
        let state = State { saved, position: position.cloned(), ..self.holding(gathered.clone()) };
        let json =
            serde_json::to_vec(&state).map_err(std::io::Error::from).map_err(FileError::at(&self.path))?;
        Ok(NewFile::secret(&self.path)?.holding(&with_hash(&json))?.replace()?)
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

    #[test]
    fn a_file_without_a_hash_is_read_and_no_changed_byte_passes_once_it_has_one() {
        let folder = tempfile::tempdir().unwrap();
        let settings = Settings { merge: Some(Merge::Sum), ..Settings::default() };
        let schedule = Schedule::of(None, None, 0, 1, &settings).unwrap();
        let file =
            StateFile::new(folder.path().join("state"), &Source::File("day".into()), &settings, &schedule);
        let released = file.read(RELEASED.as_bytes()).unwrap().unwrap();
        assert!(released.origin == file.origin);
        file.save(&released.gathered, None).unwrap();
        let bytes = std::fs::read(&file.path).unwrap();
        let gathered = file.read(&bytes).unwrap().unwrap().gathered;
        let mut gatherer = Gatherer { gathered, schedule: &schedule, settings: &settings };
        assert_eq!(gatherer.close(3), Ok("12.5".parse().unwrap()));

        for at in 0..bytes.len() {
            assert!(file.read(&bytes[..at]).unwrap().is_none(), "cut at {at}");
            for change in 1..=u8::MAX {
                let mut damaged = bytes.clone();
                damaged[at] ^= change;
                assert!(file.read(&damaged).unwrap().is_none(), "{change} at {at}");
            }
        }
        assert!(matches!(file.read(&with_hash(br#"{"version":3}"#)), Err(AgentError::LaterState(_))));
    }
}
