//! Keepers as users name them, and as messages do.

use hushsum::Cohort;
use hushsum::identity::PublicIdentity;

use crate::error::Error;

/// The numbers of the keepers with these names or numbers, if they make a panel. A name wins over a number.
pub fn choose(cohort: &Cohort, given: &[String]) -> Result<Vec<u32>, Error> {
    let (plan, keepers) = (cohort.plan(), || listed(cohort, 1..=cohort.plan().keepers()));
    let number_of = |text: &str| {
        let named = (1..).zip(cohort.keepers()).find(|(_, keeper)| keeper.name() == text);
        let numbered = || text.parse().ok().filter(|number| (1..=plan.keepers()).contains(number));
        let number = named.map(|(number, _)| number).or_else(numbered);
        number.ok_or_else(|| Error::NoSuchKeeper { given: text.into(), keepers: keepers() })
    };
    let mut panel = given.iter().map(|text| number_of(text.trim())).collect::<Result<Vec<u32>, _>>()?;
    panel.sort_unstable();
    panel.dedup();
    if panel.len() != given.len() || panel.len() != plan.threshold() as usize {
        return Err(Error::NoPanel { threshold: plan.threshold(), keepers: keepers() });
    }
    Ok(panel)
}

/// These keepers' names, with commas between them.
pub fn listed(cohort: &Cohort, numbers: impl IntoIterator<Item = u32>) -> String {
    let keepers =
        numbers.into_iter().filter_map(|number| cohort.keepers().get(number.checked_sub(1)? as usize));
    keepers.map(PublicIdentity::name).collect::<Vec<_>>().join(", ")
}
