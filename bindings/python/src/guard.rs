//! How all work is done: without the GIL, and with every refusal or panic turned into a `hushsum.Error`.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

pub use hushsum_cli::embed::Failure;
use hushsum_cli::embed::Host;
use pyo3::prelude::*;

pyo3::import_exception!(hushsum._errors, Error);
pyo3::import_exception!(hushsum._errors, NotCopyable);

/// How often a waiting thread looks for Ctrl-C.
const LOOK_EVERY: Duration = Duration::from_millis(50);

pub fn refusal(text: impl Display) -> PyErr {
    Error::new_err(text.to_string())
}

/// What `__reduce__` says for an object that holds a key. `pickle` and `copy` both go through that.
pub fn not_copyable() -> PyResult<()> {
    Err(NotCopyable::new_err(
        "a key cannot be pickled or copied: two copies could use one mask twice, and so give a reading away\n\
         help: pass the key file's path, and load it where it is needed",
    ))
}

fn caught<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        Err(format!("hushsum has a fault: {}\nhelp: please report it", text.unwrap_or("unknown")).into())
    })
}

/// Does work that is soon over.
pub fn brief<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T, Failure> + Send) -> PyResult<T> {
    py.detach(|| caught(work)).map_err(refusal)
}

/// Does work on a thread of its own, and passes on its notes and warnings. Gives what it printed, too.
///
/// Ctrl-C ends the wait at once, and asks the work to stop.
pub fn lengthy<T: Send + 'static>(
    py: Python<'_>,
    host: Host,
    work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
) -> PyResult<(T, Vec<u8>)> {
    let (stop, (sender, mut receiver)) = (host.stop.clone(), mpsc::channel());
    std::thread::Builder::new()
        .stack_size(8 << 20)
        .spawn(move || _ = sender.send(host.during(|| caught(work))))
        .map_err(refusal)?;
    let (outcome, host) = loop {
        let receiver = &mut receiver;
        match py.detach(move || receiver.recv_timeout(LOOK_EVERY)) {
            Err(RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| stop.ask())?,
            done => break done.map_err(refusal)?,
        }
    };
    host.said.iter().try_for_each(|(label, text)| tell(py, label, text))?;
    Ok((outcome.map_err(refusal)?, host.printed))
}

/// The same for work that prints nothing, such as a call to the service.
pub fn waiting<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
) -> PyResult<T> {
    lengthy(py, Host::default(), work).map(|(done, _)| done)
}

/// Hands a `note` to `logging`, and a `warning` to `warnings`.
pub fn tell(py: Python<'_>, label: &str, text: &str) -> PyResult<()> {
    py.import("hushsum._errors")?.call_method1("tell", (label, text)).map(drop)
}

/// A party that threads take turns with. Lock it only without the GIL.
pub struct Shared<T> {
    party: Arc<Mutex<T>>,
    /// A fork copies a journal that is in memory, and each copy could then use the same mask.
    process: u32,
}

impl<T> Shared<T> {
    pub fn new(party: T) -> Shared<T> {
        Shared { party: Arc::new(Mutex::new(party)), process: std::process::id() }
    }

    pub fn lock(&self) -> Result<MutexGuard<'_, T>, Failure> {
        if self.process != std::process::id() {
            Err(
                "this key was copied by a fork: two copies could use one mask twice, and so give a reading away\n\
                 help: pass the key file's path, and load it in the process that needs it",
            )?;
        }
        self.party
            .lock()
            .map_err(|_| "an earlier fault left this object unusable\nhelp: load it again".into())
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Shared { party: Arc::clone(&self.party), process: self.process }
    }
}
