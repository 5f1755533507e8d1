//! What a caller without a journal takes from a last request about its groups.

use crate::error::FormatError;
use crate::groups::{GroupsError, Places};
use crate::intake::Tally;
use crate::wire::Request;

impl Tally {
    /// Takes the sets of the round's last request, which a caller of [`Aggregator::ask`](crate::Aggregator::ask) has
    /// stored. A new tally needs them to open a round with groups. Without groups this does nothing.
    pub fn resume_last(&mut self, last: &Request) -> Result<(), FormatError> {
        let body = last.body()?;
        if body.sets.is_some() {
            (self.closed, self.sets) = (Some(body.members), body.sets);
        }
        Ok(())
    }
}

impl Places {
    /// Takes in a last request, and says whether it places anyone anew. One that moves a member changes nothing.
    pub fn add(&mut self, last: &Request) -> Result<bool, GroupsError> {
        let body = last.body()?;
        let newcomers = self.newcomers(&body.members, body.sets.as_deref())?;
        self.extend(&newcomers);
        Ok(!newcomers.is_empty())
    }
}
