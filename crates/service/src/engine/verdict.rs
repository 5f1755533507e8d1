//! What an engine answers.

use hushsum::intake::Added;

use hushsum_client::api::Code;

/// A message's fate: taken in, or else the kind of refusal and its words.
pub(crate) type Verdict = Result<Added, (Code, String)>;

/// The store failed, and the cause is in the log. Nothing may be acknowledged.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unavailable;

/// An error's fault, without its help.
pub(crate) fn first_line(error: &impl ToString) -> String {
    error.to_string().lines().next().unwrap_or_default().into()
}
