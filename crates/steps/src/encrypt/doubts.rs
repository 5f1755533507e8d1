//! The signs that readings are wrong.

use hushsum::Plan;
use hushsum::error::Misfit;
use hushsum_study::Observer;

use super::owed::Owed;

/// The doubts that the user has been warned of.
pub(super) struct Doubts<'a> {
    pub count: usize,
    pub observer: &'a dyn Observer,
}

impl Doubts<'_> {
    /// Warns of a doubt.
    pub fn raise(&mut self, doubt: impl std::fmt::Display) {
        self.observer.warn(doubt);
        self.count += 1;
    }

    /// Says what the range and the precision do to the readings.
    pub fn review(&mut self, plan: &Plan, owed: &[Owed]) -> Result<(), Misfit> {
        if plan.guarantee().is_none() {
            hushsum_study::warn_about(plan, self.observer);
        }
        let mut review = plan.review();
        owed.iter().try_for_each(|owed| owed.review(&mut review).map(drop))?;
        review.notes().into_iter().for_each(|note| self.observer.note(note));
        review.doubts().into_iter().for_each(|doubt| self.raise(doubt));
        Ok(())
    }
}
