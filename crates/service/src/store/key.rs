//! A cohort's key in the tables.

/// How the tables name a cohort.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Key(pub(super) i64);
