//! A program that runs commands in its own process, and takes the place of the terminal.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// What a hosted command is given, and what it leaves.
#[derive(Default)]
pub struct Host {
    /// Tables of readings, which stand in for the files at these paths.
    pub tables: HashMap<PathBuf, Vec<u8>>,
    /// The token for reading results, in place of `HUSHSUM_TOKEN`.
    pub token: Option<String>,
    /// Ends a simulation early.
    pub stop: Stop,
    /// What would have gone to standard output.
    pub printed: Vec<u8>,
    /// What would have gone to standard error, each with its label, like `note`.
    pub said: Vec<(&'static str, String)>,
}

/// A wish that work should end. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<AtomicBool>);

/// Work that was asked to end.
#[derive(Debug, thiserror::Error)]
#[error("interrupted")]
pub struct Stopped;

impl Stop {
    /// The one that this thread's host may use.
    pub(crate) fn current() -> Stop {
        with(|host| host.stop.clone()).unwrap_or_default()
    }

    /// Asks the work to end.
    pub fn ask(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(crate) fn check(&self) -> Result<(), Stopped> {
        if self.0.load(Ordering::Relaxed) { Err(Stopped) } else { Ok(()) }
    }
}

thread_local! {
    static HOST: RefCell<Option<Host>> = const { RefCell::new(None) };
}

impl Host {
    /// Hosts some work on this thread.
    pub fn during<T>(self, work: impl FnOnce() -> T) -> (T, Host) {
        HOST.set(Some(self));
        let done = work();
        (done, HOST.take().unwrap_or_default())
    }
}

/// Turns to this thread's host, if it has one.
pub(crate) fn with<T>(turn: impl FnOnce(&mut Host) -> T) -> Option<T> {
    HOST.with_borrow_mut(|host| host.as_mut().map(turn))
}

pub(crate) fn is_present() -> bool {
    with(|_| ()).is_some()
}
