//! The errors that many modules share. Each text gives the fault, then a line that starts with `help:`.

mod consent;
mod file;
mod format;
mod setup;
mod succession;
mod terms;

pub use consent::Declined;
pub use file::{FileError, FileFault, LoadError};
pub use format::{FileKind, FormatError};
pub use hushsum_core::{
    LayoutError, Misfit, NoSuchRound, NotFinite, ParseError, RecordError, TableError, UnknownChoice,
    Unprovable,
};
pub use hushsum_noise::NoiseError;
pub use setup::SetupError;
pub use succession::SuccessionError;
pub use terms::TermsError;
