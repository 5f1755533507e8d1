//! The schemes' names.

use core::fmt;

/// The schemes that a cohort can use. Each has a Cargo feature of its name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SchemeName {
    /// Ring learning with errors: at most 8 bytes a value.
    #[default]
    Rlwe,
    /// Shi et al. on ristretto255: 32 bytes a value, opened by a search.
    Ristretto,
    /// Joye and Libert's scheme modulo N²: very large sums, with a dealer.
    JoyeLibert,
    /// Sums of AES streams, whose reports keepers check: the default with keepers.
    Pads,
}

impl fmt::Display for SchemeName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            SchemeName::Rlwe => "rlwe",
            SchemeName::Ristretto => "ristretto",
            SchemeName::JoyeLibert => "joye-libert",
            SchemeName::Pads => "pads",
        })
    }
}
