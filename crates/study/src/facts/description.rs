//! Facts in words, for a person.

use std::fmt::{self, Display};

use hushsum::identity::PublicIdentity;
use hushsum::{Cohort, Plan};
use hushsum_table::{Cell, Format};

/// Facts under short headings. It displays with a line for each.
#[derive(Clone, Debug, Default)]
pub struct Description(Vec<(&'static str, Cell)>);

impl Description {
    /// A plan's terms: what is collected, at what cost and error, and whom that trusts.
    pub fn of_plan(plan: &Plan) -> Description {
        let facts = super::in_words(plan).into_iter();
        Description(facts.filter_map(|(heading, fact)| Some((heading, Cell::Text(fact?)))).collect())
    }

    /// A cohort's fingerprint, terms and parties.
    pub fn of_cohort(cohort: &Cohort) -> Description {
        std::mem::take(Description::default().cohort(cohort))
    }

    /// Each heading, with its fact.
    pub fn record(&self) -> &[(&'static str, Cell)] {
        &self.0
    }

    /// Adds a fact.
    pub fn add(&mut self, heading: &'static str, fact: impl Display) -> &mut Description {
        self.0.push((heading, Cell::text(fact)));
        self
    }

    /// Adds a cohort's fingerprint, terms and parties.
    pub fn cohort(&mut self, cohort: &Cohort) -> &mut Description {
        self.add("Cohort", cohort.id());
        if cohort.series() != cohort.id() {
            self.add("Follows", cohort.series());
        }
        self.0.extend(Description::of_plan(cohort.plan()).0);
        if cohort.plan().window().is_some() && !cohort.keepers().is_empty() {
            self.add(
                "Renewals",
                "may go on without end at that cost for each window, unless a member sets --budget",
            );
        }
        let party = |party: &PublicIdentity| format!("{} ({})", party.name(), party.fingerprint());
        if let Some((owner, aggregator)) = cohort.owner().zip(cohort.aggregator()) {
            self.add("Owner", party(owner)).add("Aggregator", party(aggregator));
        }
        if !cohort.keepers().is_empty() {
            self.add("Keepers", cohort.keepers().iter().map(party).collect::<Vec<_>>().join(", "));
        }
        self
    }
}

impl Display for Description {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        hushsum_table::write_record(&mut text, Format::Table, &self.0).map_err(|_| fmt::Error)?;
        f.write_str(String::from_utf8_lossy(&text).trim_end())
    }
}
