//! How all work is done: without the GIL, and with every refusal or panic turned into a `hushsum.Error`.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use hushsum_study::{Observer, Remark};
use pyo3::prelude::*;

pyo3::import_exception!(hushsum._errors, Error);
pyo3::import_exception!(hushsum._errors, NotCopyable);

/// Any of the libraries' errors. Only its text reaches Python.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

/// How often a waiting thread looks for Ctrl-C.
const LOOK_EVERY: Duration = Duration::from_millis(50);

/// A `hushsum.Error` with this text.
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

/// Does short work on this thread.
pub fn brief<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T, Failure> + Send) -> PyResult<T> {
    py.detach(|| caught(work)).map_err(refusal)
}

/// Keeps notes and warnings until the calling thread can hand them to Python.
#[derive(Default)]
struct Collector {
    remarks: Mutex<Vec<(Remark, String)>>,
    is_stopped: AtomicBool,
}

impl Observer for Collector {
    fn hear(&self, kind: Remark, text: &dyn Display) {
        self.remarks.lock().unwrap_or_else(PoisonError::into_inner).push((kind, text.to_string()));
    }

    fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }
}

/// Does work that may take long on a thread of its own, and then passes on its notes and warnings.
///
/// Ctrl-C ends the wait at once, and asks the work to stop.
pub fn lengthy<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&dyn Observer) -> Result<T, Failure> + Send + 'static,
) -> PyResult<T> {
    let (collector, (sender, mut receiver)) = (Arc::new(Collector::default()), mpsc::channel());
    let observer = Arc::clone(&collector);
    std::thread::Builder::new()
        .stack_size(8 << 20)
        .spawn(move || _ = sender.send(caught(|| work(&*observer))))
        .map_err(refusal)?;
    let outcome = loop {
        let receiver = &mut receiver;
        match py.detach(move || receiver.recv_timeout(LOOK_EVERY)) {
            Err(RecvTimeoutError::Timeout) => {
                py.check_signals().inspect_err(|_| collector.is_stopped.store(true, Ordering::Relaxed))?
            }
            done => break done.map_err(refusal)?,
        }
    };
    for (kind, text) in collector.remarks.lock().map_err(refusal)?.iter() {
        tell(py, *kind, text)?;
    }
    outcome.map_err(refusal)
}

/// Hands a note to `logging`, and a warning to `warnings`.
pub fn tell(py: Python<'_>, kind: Remark, text: &str) -> PyResult<()> {
    let function = if kind == Remark::Note { "note" } else { "warn" };
    py.import("hushsum._errors")?.call_method1(function, (hushsum_table::printable_lines(text),)).map(drop)
}

/// A party that several threads may use, one at a time. Lock it only without the GIL.
pub struct Shared<T> {
    party: Arc<Mutex<T>>,
    /// The process that made it. A fork copies a journal that is in memory, and each copy could then use the same mask.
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
