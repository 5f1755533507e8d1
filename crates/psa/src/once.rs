//! A cell for a table that is built when it is first needed.

/// Threads that ask together wait for the one that builds.
#[cfg(feature = "std")]
pub(crate) type OnceBox<T> = std::sync::OnceLock<Box<T>>;

/// Nobody waits, so an interrupt cannot deadlock. Callers who race each build the table, and one result is kept.
#[cfg(not(feature = "std"))]
pub(crate) type OnceBox<T> = once_cell::race::OnceBox<T>;
