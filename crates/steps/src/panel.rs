//! Keepers as users name them.

use std::collections::BTreeSet;

use hushsum::Cohort;
use hushsum_study::keeper_names;

use crate::error::Error;

/// The numbers of the keepers with these names or numbers, in the same order, if they are enough for a panel. A name
/// wins over a number.
pub fn choose(cohort: &Cohort, given: &[String]) -> Result<Vec<u32>, Error> {
    let (plan, keepers) = (cohort.plan(), || keeper_names(cohort, 1..=cohort.plan().keepers()));
    let number_of = |text: &str| {
        let named = (1..).zip(cohort.keepers()).find(|(_, keeper)| keeper.name() == text);
        let numbered = || text.parse().ok().filter(|number| (1..=plan.keepers()).contains(number));
        let number = named.map(|(number, _)| number).or_else(numbered);
        number.ok_or_else(|| Error::NoSuchKeeper { given: text.into(), keepers: keepers() })
    };
    let present = given.iter().map(|text| number_of(text.trim())).collect::<Result<Vec<u32>, _>>()?;
    if BTreeSet::from_iter(&present).len() != present.len() || present.len() < plan.threshold() as usize {
        return Err(Error::NoPanel { threshold: plan.threshold(), keepers: keepers() });
    }
    Ok(present)
}
