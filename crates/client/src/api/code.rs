//! The kinds of problem, each with its status.

use std::fmt;

use serde::{Deserialize, Serialize};

// utoipa does not see a renaming that comes as a `literal`, so `$text` is a `tt`.
macro_rules! codes {
    ($($name:ident = $text:tt, $status:literal, $retry:literal, $title:literal;)*) => {
        /// The kind of a problem or a refusal. Later releases may add more, which are read as `other`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
        #[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
        #[non_exhaustive]
        pub enum Code {
            $(#[doc = $title] #[serde(rename = $text)] $name,)*
            /// One that a later release has added
            #[serde(other, rename = "other")]
            Other,
        }

        impl Code {
            /// All that this release gives.
            pub const ALL: &[Code] = &[$(Code::$name),*];

            /// Its name, its HTTP status, whether it can pass, and its title.
            fn traits(self) -> (&'static str, u16, bool, &'static str) {
                match self {
                    $(Code::$name => ($text, $status, $retry, $title),)*
                    Code::Other => ("other", 500, false, "Another problem"),
                }
            }
        }
    };
}

codes! {
    Malformed = "malformed", 400, false, "The request cannot be read";
    Unauthorized = "unauthorized", 401, false, "The token is missing or wrong";
    Forged = "forged", 403, false, "The message fails its check";
    NotEnrolled = "not-enrolled", 403, true, "The member has not enrolled yet";
    Left = "left", 403, false, "The member has left";
    NotFound = "not-found", 404, false, "There is no such route";
    UnknownCohort = "unknown-cohort", 404, false, "The cohort is not served here";
    NoSuchRound = "no-such-round", 404, false, "The cohort has no such round";
    WrongMethod = "wrong-method", 405, false, "The route takes another method";
    TooSlow = "too-slow", 408, true, "The request took too long to arrive";
    Conflict = "conflict", 409, false, "A different message is on record";
    Backdated = "backdated", 409, false, "The departure would change a closed round";
    Late = "late", 410, false, "The round has closed";
    TooLarge = "too-large", 413, false, "The request is too large";
    RoundFailed = "round-failed", 422, false, "The round cannot be opened";
    TooEarly = "too-early", 425, true, "The round has not begun";
    NotReady = "not-ready", 425, true, "The round is not open yet";
    Overloaded = "overloaded", 503, true, "The service has too much to do";
    Unavailable = "unavailable", 503, true, "The store is failing";
    Barred = "barred", 403, false, "The member sealed a wrong seed to a keeper";
    Full = "full", 409, false, "The round has as many reports as the cohort has room for";
    BadProof = "bad-proof", 403, false, "The report's proof of range fails";
    Paused = "paused", 429, true, "The member has sent bad proofs, or very many, and must wait";
    ForeignOrigin = "foreign-origin", 403, false, "The web page's origin is not allowed";
    NameTaken = "name-taken", 409, false, "Another member of the same name has reported the round";
}

impl Code {
    /// The HTTP status.
    pub fn status(self) -> u16 {
        self.traits().1
    }

    /// Whether this means "not yet": the same request may succeed later. Otherwise the request is wrong.
    pub fn can_pass(self) -> bool {
        self.traits().2
    }

    /// What it means, in a few words.
    pub fn title(self) -> &'static str {
        self.traits().3
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.traits().0)
    }
}
