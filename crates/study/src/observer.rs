//! How long work talks to its caller.

use std::fmt::Display;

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
}

/// An observer that ignores everything.
#[derive(Clone, Copy, Debug)]
pub struct Silent;

impl Observer for Silent {
    fn hear(&self, _: Remark, _: &dyn Display) {}
}
