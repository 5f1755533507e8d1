//! The forms of `rlwe`.

use alloc::borrow::ToOwned;
use core::fmt;
use core::str::FromStr;

use crate::error::SchemeError;

/// How `rlwe` expands its seeds and lays out its values. The other schemes have only the original form.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// BLAKE3 expands the seeds, and each value has a ciphertext of its own. Every release reads this form.
    #[default]
    Original,
    /// ChaCha12 expands the seeds, and values share a ciphertext where their sums fit side by side. Release 0.1.0
    /// does not read this form.
    Fast,
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Form::Original => "original",
            Form::Fast => "fast",
        })
    }
}

impl FromStr for Form {
    type Err = SchemeError;

    fn from_str(name: &str) -> Result<Self, SchemeError> {
        match name {
            "original" => Ok(Form::Original),
            "fast" => Ok(Form::Fast),
            _ => Err(SchemeError::UnknownForm(name.to_owned())),
        }
    }
}
