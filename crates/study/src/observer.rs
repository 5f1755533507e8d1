//! How long work talks to its caller.

use std::fmt::Display;
use std::sync::atomic::{AtomicU64, Ordering};

/// What kind of thing is said.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remark {
    /// Something that the user may want to know.
    Note,
    /// Something that the user should look into.
    Warning,
}

/// Hears what some work has to say on its way, and can stop it.
pub trait Observer: Sync {
    /// Takes a note or a warning. A second line that starts with `help:` gives the fix.
    fn hear(&self, kind: Remark, text: &dyn Display);

    /// So many of a task's steps are done. The task has ended when `done` is `total`.
    fn progress(&self, _task: &'static str, _done: u64, _total: u64) {}

    /// Whether the user agrees, or `None` if there is nobody to ask.
    fn ask(&self, _question: &str) -> Option<bool> {
        None
    }

    /// Whether the work should end early.
    fn is_stopped(&self) -> bool {
        false
    }
}

impl dyn Observer + '_ {
    /// Says a [`Remark::Note`].
    pub fn note(&self, text: impl Display) {
        self.hear(Remark::Note, &text);
    }

    /// Says a [`Remark::Warning`].
    pub fn warn(&self, text: impl Display) {
        self.hear(Remark::Warning, &text);
    }

    /// Fails if the work should end early.
    pub fn check_stop(&self) -> Result<(), Stopped> {
        if self.is_stopped() { Err(Stopped) } else { Ok(()) }
    }
}

/// Work that its observer asked to end.
#[derive(Debug, thiserror::Error)]
#[error("interrupted")]
pub struct Stopped;

/// Counts a task's steps, from any thread, and tells an observer of each thousandth. The task ends when it is dropped.
pub struct Progress<'a> {
    observer: &'a dyn Observer,
    task: &'static str,
    done: AtomicU64,
    total: u64,
}

impl<'a> Progress<'a> {
    /// Starts a task of so many steps.
    pub fn new(observer: &'a dyn Observer, task: &'static str, total: u64) -> Progress<'a> {
        observer.progress(task, 0, total);
        Progress { observer, task, done: AtomicU64::new(0), total }
    }

    /// So many more steps are done.
    pub fn advance(&self, steps: u64) {
        let before = self.done.fetch_add(steps, Ordering::Relaxed);
        let (done, stride) = (before + steps, (self.total / 1000).max(1));
        if done / stride > before / stride && done < self.total {
            self.observer.progress(self.task, done, self.total);
        }
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        self.observer.progress(self.task, self.total, self.total);
    }
}

/// An observer that ignores everything.
#[derive(Clone, Copy, Debug)]
pub struct Silent;

impl Observer for Silent {
    fn hear(&self, _: Remark, _: &dyn Display) {}
}
