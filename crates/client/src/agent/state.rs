//! The private file, beside the key, in which values wait for their round's end.

use std::io::ErrorKind;
use std::path::PathBuf;

use hushsum::disk::NewFile;
use hushsum::error::FileError;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::error::AgentError;
use super::event::Event;
use super::follow::Position;
use super::form::Form;
use super::gather::Gathered;
use super::schedule::{Schedule, Tick};
use super::settings::Settings;
use super::source::Source;

/// The file is a line of JSON, and a line with its hash.
const VERSION: u32 = 3;
/// A file of this version holds one measure.
const ONE_MEASURE: u32 = 2;
/// So does one of this version, and it is JSON alone.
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
    #[serde(default)]
    form: Option<String>,
}

pub struct StateFile {
    path: PathBuf,
    origin: Origin,
}

impl StateFile {
    pub fn new(
        path: PathBuf,
        source: &Source,
        settings: &Settings,
        schedule: &Schedule,
        form: &Form,
    ) -> StateFile {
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
        let mut fields = settings.field.clone();
        fields.sort();
        let field = (!fields.is_empty()).then(|| fields.join("\n"));
        let scale = settings.scale.map(|scale| scale.trimmed().to_string());
        StateFile { path, origin: Origin { clock, source, field, joining, scale, form: form.meaning() } }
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
            Ok(Head { version: ONE_MEASURE | VERSION }) => with_hash(json) == bytes,
            Ok(_) if with_hash(json) == bytes => return Err(AgentError::LaterState(self.path.clone())),
            _ => false,
        };
        let state = is_whole.then(|| serde_json::from_slice(json).ok()).flatten().and_then(upgraded);
        Ok(state.and_then(|state| serde_json::from_value(state).ok()))
    }

    pub fn save(&self, gathered: &Gathered, position: Option<&Position>) -> Result<(), AgentError> {
        let saved = Some(Timestamp::now().as_millisecond());
        let state = State { saved, position: position.cloned(), ..self.holding(gathered.clone()) };
        let json =
            serde_json::to_vec(&state).map_err(std::io::Error::from).map_err(FileError::at(&self.path))?;
        Ok(NewFile::secret(&self.path)?.holding(&with_hash(&json))?.replace()?)
    }
}

/// Makes an earlier version's total and values those of the first measure.
fn upgraded(mut state: Value) -> Option<Value> {
    if state["version"] != VERSION {
        let gathered = state.get_mut("gathered")?.as_object_mut()?;
        let total = gathered.remove("total")?;
        gathered.insert("totals".into(), json!([total]));
        for round in gathered.get_mut("rounds")?.as_object_mut()?.values_mut() {
            *round = json!({ "measures": [round.take()] });
        }
    }
    Some(state)
}

fn with_hash(json: &[u8]) -> Vec<u8> {
    [json, b"\n", blake3::hash(json).to_hex().as_bytes(), b"\n"].concat()
}

#[cfg(test)]
mod tests {
    use hushsum_readings::Merge;

    use super::super::form::tests::form;
    use super::super::gather::Gatherer;
    use super::*;

    /// What the first version held after the line `3,12.5`.
    const RELEASED: &str = r#"{"version":1,"origin":{"clock":null,"source":"lines","field":null,"joining":"sum","scale":null},"saved":1798600380301,"gathered":{"next":0,"latest":3,"rounds":{"3":{"value":"125e-1","count":1,"span":[3,3],"void":null}},"total":null},"position":null}"#;

    /// What the second version held after a followed file's lines `round,value` and `3,900`, as a meter's totals.
    const RELEASED_TOTAL: &str = r#"{"version":2,"origin":{"clock":null,"source":"follow log","field":null,"joining":"cumulative","scale":null},"saved":1798600380301,"gathered":{"next":0,"latest":3,"rounds":{},"total":{"tick":3,"value":"900e0","fallen_from":null},"incomplete":0},"position":{"inode":7,"offset":18,"tail":[10],"lines":{"count":2,"has_header":true}}}"#;

    #[test]
    fn an_earlier_versions_total_is_that_of_the_one_measure() {
        let settings = Settings { cumulative: true, ..Settings::default() };
        let (schedule, form) = (Schedule::of(None, None, 0, 1, &settings).unwrap(), form("0..5", &settings));
        let file = StateFile::new("state".into(), &Source::Follow("log".into()), &settings, &schedule, &form);
        let State { origin, gathered, position, .. } =
            file.read(&with_hash(RELEASED_TOTAL.as_bytes())).unwrap().unwrap();
        assert!(origin == file.origin && position.is_some());
        let mut gatherer = Gatherer { gathered, schedule: &schedule, settings: &settings, form: &form };
        gatherer.add(4, Some(hushsum::Record::new(0, vec![Some(902.into())])), Timestamp::now()).unwrap();
        assert_eq!(gatherer.close(3).unwrap().records[0].values, [Some(2.into())]);
    }

    #[test]
    fn a_file_without_a_hash_is_read_and_no_changed_byte_passes_once_it_has_one() {
        let folder = tempfile::tempdir().unwrap();
        let settings = Settings { merge: Some(Merge::Sum), ..Settings::default() };
        let schedule = Schedule::of(None, None, 0, 1, &settings).unwrap();
        let (form, source) = (form("0..5", &settings), Source::File("day".into()));
        let file = StateFile::new(folder.path().join("state"), &source, &settings, &schedule, &form);
        let released = file.read(RELEASED.as_bytes()).unwrap().unwrap();
        assert!(released.origin == file.origin);
        file.save(&released.gathered, None).unwrap();
        let bytes = std::fs::read(&file.path).unwrap();
        let gathered = file.read(&bytes).unwrap().unwrap().gathered;
        let mut gatherer = Gatherer { gathered, schedule: &schedule, settings: &settings, form: &form };
        assert_eq!(gatherer.close(3).unwrap().records[0].values, ["12.5".parse().ok()]);

        for at in 0..bytes.len() {
            assert!(file.read(&bytes[..at]).unwrap().is_none(), "cut at {at}");
            for change in 1..=u8::MAX {
                let mut damaged = bytes.clone();
                damaged[at] ^= change;
                assert!(file.read(&damaged).unwrap().is_none(), "{change} at {at}");
            }
        }
        assert!(matches!(file.read(&with_hash(br#"{"version":4}"#)), Err(AgentError::LaterState(_))));
    }
}
