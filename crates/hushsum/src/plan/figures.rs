//! A plan's figures, in the readings' units.

use hushsum_core::{Decimal, Misfit, Reading};

use super::checked::Plan;
use super::terms::NoiseFrom;
use crate::statistic::{Accuracy, AskError, Asked, Estimate, Review, RowError, Uncertainty};

impl Plan {
    /// The estimates from sums that may be this far from the truth. Sums of the wrong length give none.
    ///
    /// With categories, those of the grand total come first, and then those of each lesser total and each cell.
    pub fn estimates(&self, sums: &[i128], uncertainty: &Uncertainty) -> Vec<Estimate> {
        self.answers(sums, uncertainty, &Asked::default())
    }

    /// The same with further figures among them. Those that [`Plan::check_asked`] would refuse are left out.
    pub fn answers(&self, sums: &[i128], uncertainty: &Uncertainty, asked: &Asked) -> Vec<Estimate> {
        self.rows().answers(sums, uncertainty, asked)
    }

    /// Refuses figures that the cohort's sums cannot give.
    pub fn check_asked(&self, asked: &Asked) -> Result<(), AskError> {
        self.rows().check(asked)
    }

    /// The fraction of each measure's values that were out of range, if the cohort counts them. One round's is very
    /// noisy, so give the totals of many, and of their `reports`.
    pub fn clamped_shares(&self, sums: &[i128], uncertainty: &Uncertainty, reports: u64) -> Vec<Estimate> {
        self.rows().clamped_shares(sums, uncertainty, reports)
    }

    /// How many shares of noise a round of this many reports has: one from each member, or from each keeper on
    /// the panel. Exact sums have none.
    pub fn noise_shares(&self, members: u32) -> u32 {
        match self.noise_from() {
            _ if self.shares().is_empty() => 0,
            NoiseFrom::Keepers => self.threshold(),
            _ => members,
        }
    }

    /// The variance of one share of noise in each coordinate, in steps squared.
    pub fn share_variances(&self) -> Vec<f64> {
        let variance = |&group: &u32| self.shares().get(group as usize).map_or(0.0, |share| share.variance());
        self.layout().group_of().iter().map(variance).collect()
    }

    /// The noise in one round of this many reports.
    pub fn round_uncertainty(&self, members: u32) -> Uncertainty {
        self.sets_uncertainty(members, 1)
    }

    /// The same for a total of so many groups, each of which has a whole noise.
    pub fn sets_uncertainty(&self, members: u32, sets: u32) -> Uncertainty {
        self.estimator().in_round(members, sets)
    }

    /// The noise in a total over rounds, which has so many [shares](Plan::noise_shares) from each of some plans.
    /// Those must have this plan's coordinates. With none, it is no noise at all.
    pub fn uncertainty(&self, shares: &[(&Plan, u64)]) -> Uncertainty {
        self.estimator()
            .in_total(shares.iter().map(|&(plan, count)| (plan.shares().to_vec(), count)).collect())
    }

    /// The value of each of [`Plan::estimates`], from sums without noise.
    pub fn true_values(&self, sums: &[i128]) -> Vec<Option<Decimal>> {
        let exact = self.estimates(sums, &self.uncertainty(&[]));
        exact.into_iter().map(|estimate| estimate.value).collect()
    }

    /// The error to expect.
    pub fn accuracy(&self) -> Accuracy {
        let members = self.terms().members;
        let records = f64::from(self.terms().statistic.records().unwrap_or(1));
        self.rows().accuracy(&self.round_uncertainty(members), f64::from(members) * records)
    }

    /// The error in each row of a total of so many groups, which has so many members or records in all.
    pub fn row_errors(&self, sets: u32, readings: f64) -> Vec<RowError> {
        self.rows().errors(&self.sets_uncertainty(self.terms().members, sets), readings)
    }

    /// With proofs, how wide the range is that a liar can choose from, in the (first) measure's units. For a histogram it is
    /// in members, for each bucket. It is the cohort's own range, unless the proof must leave room for a member's noise.
    pub fn liar_bound(&self) -> Option<Decimal> {
        let room = i64::try_from(self.layout().room(self.margins()?)).ok()?;
        if self.layout().edges().is_empty() {
            self.layout().grid().units(room.into())
        } else {
            Some(room.into())
        }
    }

    /// The least reading that this fraction of the readings do not exceed, from a histogram's sums.
    ///
    /// The value assumes that readings spread evenly within a bucket. The interval assumes nothing, and so
    /// ends on edges. It is `None` for other statistics, and unless the fraction is strictly between 0 and 1.
    pub fn quantile(&self, sums: &[i128], uncertainty: &Uncertainty, fraction: Decimal) -> Option<Estimate> {
        self.rows().quantile(sums, uncertainty, fraction)
    }

    /// Starts a look at what the range and the precision would make of some readings.
    pub fn review(&self) -> Review<'_> {
        Review::new(&self.terms().statistic, self.layout())
    }

    /// A reading as it counts: rounded to the precision, and clamped to the (first) range.
    #[inline]
    pub fn rounded(&self, reading: Decimal) -> Decimal {
        let grid = self.layout().grid();
        grid.units(grid.steps(reading)).unwrap_or(reading)
    }

    /// Adds a reading's coordinates to `sums` in the clear, without noise, as a check on a simulation.
    /// `sums` starts empty, and goes to [`Plan::true_values`] at the end.
    #[inline]
    pub fn add_in_clear(&self, reading: Reading<'_>, sums: &mut Vec<i128>) -> Result<(), Misfit> {
        let len = self.layout().coordinates();
        sums.resize(2 * len, 0);
        let (totals, scratch) = sums.split_at_mut(len);
        let encoded = self.layout().encode(reading, scratch);
        if encoded.is_ok() {
            totals.iter_mut().zip(scratch).for_each(|(total, value)| *total = total.saturating_add(*value));
        }
        sums.truncate(len);
        encoded
    }
}
