//! Files that must be whole, private and durable, and journals, which may also be in memory.

mod holder;
mod journal;
mod records;
mod stored;

#[cfg(feature = "files")]
mod atomic;
#[cfg(feature = "files")]
mod file;
#[cfg(feature = "files")]
mod marks;
#[cfg(not(feature = "files"))]
mod nofile;
#[cfg(feature = "files")]
mod summary;

#[cfg(feature = "files")]
pub use atomic::{NewFile, read_file};
pub use holder::Holder;
pub(crate) use holder::Origin;
pub use journal::Journal;
pub(crate) use journal::Locked;
pub(crate) use records::Record;
pub(crate) use stored::stored_as_file;
#[cfg(feature = "files")]
pub use summary::JournalSummary;
