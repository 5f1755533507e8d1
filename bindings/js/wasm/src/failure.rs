//! Results and errors, as strings of bytes.

use std::fmt::Display;
use std::str::FromStr;

use hushsum_client::rules::Trouble;
use hushsum_client::{Backoff, ClientError, Flushed};

pub type Fields = Vec<Vec<u8>>;

pub fn field(value: &dyn Display) -> Vec<u8> {
    value.to_string().into()
}

pub fn optional(value: Option<impl Display>) -> Vec<u8> {
    value.map(|value| field(&value)).unwrap_or_default()
}

/// An argument that the package itself has made.
pub fn parsed<T: FromStr>(text: &[u8]) -> Result<T, Failure> {
    str::from_utf8(text).ok().and_then(|text| text.parse().ok()).ok_or_else(Failure::misuse)
}

pub enum Failure {
    /// The error's code, and its text: the fault, then the fix.
    Refusal(&'static str, String),
    /// An exchange that has failed, or has left reports waiting.
    Attempt(Result<Flushed, ClientError>),
}

/// Gives an error its code.
pub fn coded<E: Display>(code: &'static str) -> impl Fn(E) -> Failure {
    move |error| Failure::Refusal(code, error.to_string())
}

impl From<ClientError> for Failure {
    fn from(error: ClientError) -> Failure {
        Failure::Attempt(Err(error))
    }
}

impl Failure {
    pub fn misuse() -> Failure {
        coded("storage-damaged")("the module cannot read what it was given\nhelp: use it through `join`")
    }

    /// The code, the text, whether it may pass, and the milliseconds to pause for if it may do so soon.
    pub fn fields(self, backoff: &mut Backoff) -> Fields {
        let trouble = match self {
            Failure::Refusal(code, text) => {
                return vec![code.into(), text.into(), field(&(code == "wrong-clock"))];
            }
            Failure::Attempt(attempt) => Trouble::after(attempt, backoff),
        };
        let Ok(Some(trouble)) = trouble else { return Failure::misuse().fields(backoff) };
        let (code, may_pass) = match &trouble.cause {
            ClientError::Refused(problem) => (field(&problem.code), problem.retry),
            ClientError::NoRecord(_) => ("not-found".into(), false),
            ClientError::NotEnrolled(_) => ("invitation-used".into(), false),
            // A portal or a proxy may answer in the service's place, for a while.
            _ => ("unreachable".into(), true),
        };
        let wait = trouble.may_pass_soon().then_some(trouble.wait.as_millis() as u64);
        vec![code, field(&trouble.cause), field(&may_pass), optional(wait)]
    }
}
