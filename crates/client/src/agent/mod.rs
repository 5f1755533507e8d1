//! A member that reports values as they come, and sends its reports through any outage.
//!
//! ```no_run
//! use hushsum_client::agent::{MemberAgent, Settings, Source};
//!
//! let client = hushsum_client::Client::confidential("https://sums.example.org")?;
//! let agent = MemberAgent::from_key("alice.key".as_ref(), None, client)?;
//! let settings = Settings { cumulative: true, ..Settings::default() };
//! agent.run(Source::Exec("read-meter".into()), &settings, &|event| eprintln!("{event}"))?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// A source (`stream`, `batch`, or through `live` one of `follow`, `exec` and `mqtt`) gives text, `line` reads a record from
// it by the `form`, `gather` joins each round's records, `reporter` makes the report, and `sending` empties the outbox.
mod batch;
mod columns;
mod error;
mod event;
mod exec;
mod folder;
mod follow;
mod form;
mod gaps;
mod gather;
mod input;
mod line;
mod live;
mod mqtt;
mod reporter;
mod round;
mod schedule;
mod sending;
mod settings;
mod source;
mod state;
mod stream;

use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

pub use error::{AgentError, BrokerFault, NoReading, Skip};
pub use event::{Event, Place};
pub use folder::{find as default_folder, is_enrolled};
use form::Form;
use hushsum::error::SetupError;
use hushsum::{Decimal, Member, Ticket};
use input::Input;
use live::{Feed, Live};
pub use mqtt::Subscription;
use reporter::Reporter;
use schedule::Schedule;
use sending::Sending;
pub use sending::Summary;
pub use settings::Settings;
pub use source::Source;
use state::StateFile;
use stream::Stream;

use crate::{Client, ClientError, Consent, Outbox, RemoteMember};

/// How long reading waits for the journal to be compared with the service's record. Sending always waits.
const FIRST_TRY: Duration = Duration::from_secs(3);

/// A [`RemoteMember`] that takes its readings from a [`Source`].
#[derive(Debug)]
pub struct MemberAgent {
    member: RemoteMember,
    /// The file in which values wait for their round's end.
    state: PathBuf,
    outbox: PathBuf,
    new_folder: Option<PathBuf>,
}

impl MemberAgent {
    /// The member with this key file, for one cohort. By default its reports wait in `KEY.outbox`.
    pub fn from_key(key: &Path, outbox: Option<&Path>, client: Client) -> Result<MemberAgent, AgentError> {
        let outbox = outbox.map_or_else(|| key.with_added_extension("outbox"), PathBuf::from);
        let member = RemoteMember::new(Member::load(key)?, client, Outbox::at(&outbox)?)?;
        Ok(MemberAgent { member, state: key.with_added_extension("state"), outbox, new_folder: None })
    }

    /// The member of [`RemoteMember::from_ticket`]. By default its folder is in `~/.local/state/hushsum`.
    ///
    /// It does not enrol if the settings that it is to run with do not fit the cohort.
    pub fn from_ticket(
        ticket: Ticket,
        folder: Option<&Path>,
        client: Client,
        consent: Consent,
        settings: &Settings,
    ) -> Result<MemberAgent, AgentError> {
        let (cohort, member) = (ticket.invitation().cohort(), ticket.invitation().member());
        let (number, _) = member.ok_or(ClientError::Setup(SetupError::NoAdmission.into()))?;
        let folder = folder.map_or_else(|| folder::find(cohort, number), |folder| Ok(folder.into()))?;
        let new_folder = (!folder::is_enrolled(&folder, cohort)).then(|| folder.clone());
        if new_folder.is_some() {
            Form::new(&client.cohort(cohort)?.plan().terms().statistic, settings)?;
        }
        let member = RemoteMember::from_ticket(ticket, &folder, client, consent)?;
        Ok(MemberAgent {
            member,
            state: folder.join("member.state"),
            outbox: folder.join("outbox"),
            new_folder,
        })
    }

    /// The member.
    pub fn member(&self) -> &RemoteMember {
        &self.member
    }

    /// The folder that holds its secrets, if it has only just enrolled.
    pub fn new_folder(&self) -> Option<&Path> {
        self.new_folder.as_deref()
    }

    /// Reports the source's values until it ends and all is sent, or until the member cannot go on.
    ///
    /// It reads on one thread and sends on another, so that an outage never holds the readings up. Both call
    /// `on_event`, which must be quick. After an error, the source's own thread ends with the next thing that it reads.
    pub fn run(
        self,
        source: Source,
        settings: &Settings,
        on_event: &(dyn Fn(Event) + Sync),
    ) -> Result<Summary, AgentError> {
        let schedule = Schedule::new(&self.member, settings)?;
        let form = Form::new(&self.member.cohort().plan().terms().statistic, settings)?;
        check(&source, settings, &schedule, &form)?;
        let state = StateFile::new(self.state, &source, settings, &schedule, &form);
        let ((wake, released), (tried, first_try)) = (mpsc::sync_channel(1), mpsc::channel());
        let mut reporter = Reporter::new(&self.member, &schedule, settings, &form, wake, first_try, on_event);
        let reader = open(source, state, &mut reporter)?;
        let sending = Sending { member: &self.member, released, idle: schedule.idle(), on_event };
        std::thread::scope(|scope| {
            let reader = scope.spawn(move || {
                reporter.await_first_try(FIRST_TRY);
                match reader {
                    Reader::Live(live) => live.run(&mut reporter),
                    Reader::Stream(stream) => stream.run(&mut reporter),
                    Reader::Batch(input) => batch::run(input, &mut reporter),
                }
                .map(|()| reporter.has_skipped())
            });
            let (sent, refused) = sending.run(tried, settings.retry_for)?;
            let skipped = reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            let unsent = self.member.outbox().waiting()?.len();
            Ok(Summary { sent, refused, skipped, unsent, outbox: self.outbox })
        })
    }
}

fn check(source: &Source, settings: &Settings, schedule: &Schedule, form: &Form) -> Result<(), AgentError> {
    let (are_records, is_finite) =
        (form.table.records.is_some(), matches!(source, Source::File(_) | Source::Pipe(_)));
    match source {
        _ if settings.scale == Some(Decimal::ZERO) => Err(AgentError::ZeroScale),
        _ if settings.wait == Some(Duration::ZERO) => Err(AgentError::ZeroWait),
        _ if settings.covers.is_some() && !(are_records && is_finite) => Err(AgentError::NeedlessCovers),
        _ if schedule.clock.is_some() => Ok(()),
        // Only the records themselves could move the rounds on.
        _ if are_records && !is_finite => Err(AgentError::LiveRecords),
        Source::Exec(_) => Err(AgentError::NoClock("--exec")),
        Source::Mqtt(_) => Err(AgentError::NoClock("--mqtt")),
        _ => Ok(()),
    }
}

#[allow(clippy::large_enum_variant, reason = "there is only ever one")]
enum Reader<'a> {
    Live(Live<'a>),
    Stream(Stream<'a>),
    Batch(Input),
}

fn open<'a>(source: Source, state: StateFile, reporter: &mut Reporter<'a>) -> Result<Reader<'a>, AgentError> {
    let are_records = reporter.form.table.records.is_some();
    let feed = match source {
        Source::File(path) if are_records => return Ok(Reader::Batch(Input::file(path)?)),
        Source::Pipe(pipe) if are_records => return Ok(Reader::Batch(Input::pipe(pipe))),
        Source::File(path) => return Stream::open(Input::file(path)?, state, reporter).map(Reader::Stream),
        Source::Pipe(pipe) => return Stream::open(Input::pipe(pipe), state, reporter).map(Reader::Stream),
        Source::Follow(path) => Feed::file(&path, reporter)?,
        Source::Exec(command) => {
            let (schedule, cumulative) = (reporter.schedule.clone(), reporter.settings.cumulative);
            Feed::thread(Place::Command, move |queue| exec::watch(&command, &schedule, cumulative, queue))
        }
        Source::Mqtt(subscription) => Feed::thread(Place::Message, move |queue| subscription.watch(queue)),
    };
    Live::open(feed, state, reporter).map(Reader::Live)
}
