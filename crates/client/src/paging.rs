//! Results that the service gives a page at a time, as a whole.

use crate::Client;
use crate::api::{RoundResult, View, ViewPage};
use crate::error::ClientError;

impl Client {
    /// Every opened round, from this one on.
    pub fn all_results(&self, cohort: &str, from: u32) -> Result<Vec<RoundResult>, ClientError> {
        let mut all = self.results(cohort, from)?;
        while let Some(next) = all.next {
            let page = self.results(cohort, next)?;
            all.results.extend(page.results);
            all.next = page.next;
        }
        Ok(all.results)
    }

    /// Every row of a [view](Client::view), from the one that holds this round on.
    pub fn whole_view(&self, cohort: &str, view: &View, from: u32) -> Result<ViewPage, ClientError> {
        let mut all = self.view(cohort, view, from)?;
        while let Some(next) = all.next {
            let page = self.view(cohort, view, next)?;
            all.results.extend(page.results);
            all.next = page.next;
        }
        Ok(all)
    }
}
