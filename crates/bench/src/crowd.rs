//! A cohort with made-up readings, whose sums are known.

use std::collections::BTreeMap;

use hushsum::member::MemberKey;
use hushsum::{
    Aggregator, Dealer, Groups, Journal, Member, Opened, Plan, Privacy, Range, Reading, Report, Statistic,
    Tally, Terms, random_seed,
};

use crate::error::{BenchError, Result, ensure};

/// Readings have 12 bits.
pub const MOST: i64 = 4095;

/// What a member reads for one coordinate of one round.
pub fn reading(member: u32, round: u32, coordinate: usize) -> i64 {
    let place = u64::from(member) << 42 ^ u64::from(round) << 21 ^ coordinate as u64;
    (place.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 52) as i64
}

/// A member's readings for these rounds, one after another.
pub fn readings(member: u32, rounds: std::ops::Range<u32>, values: usize) -> Vec<i64> {
    rounds.flat_map(|round| (0..values).map(move |coordinate| reading(member, round, coordinate))).collect()
}

/// The command's default terms for reports of this many values.
pub fn terms(members: u32, rounds: u32, values: usize, privacy: Privacy) -> Result<Terms> {
    let range = Range::new(0, MOST)?;
    let statistic = if values == 1 { Statistic::Sum(range) } else { Statistic::Vector(vec![range; values]) };
    Ok(Terms::new(members, rounds, statistic, privacy))
}

/// A dealer's cohort and its aggregator.
pub struct Crowd {
    dealer: Dealer,
    pub aggregator: Aggregator,
}

impl Crowd {
    pub fn new(terms: &Terms) -> Result<Crowd> {
        let dealer = Dealer::new(terms.plan()?, random_seed()?)?;
        Ok(Crowd { aggregator: Aggregator::new(dealer.aggregator_key(), Journal::in_memory())?, dealer })
    }

    pub fn plan(&self) -> &Plan {
        self.dealer.cohort().plan()
    }

    pub fn values(&self) -> usize {
        self.plan().terms().statistic.ranges().len()
    }

    pub fn key(&self, member: u32) -> Result<MemberKey> {
        self.dealer.member_key(member).ok_or(BenchError::Wrong("a member has no key"))
    }

    /// A member with a new journal.
    pub fn member(&self, member: u32) -> Result<Member> {
        Ok(Member::new(self.key(member)?, Journal::in_memory())?)
    }

    /// A member as on its own device: it shares no table or cache with the others.
    pub fn lone_member(&self, member: u32) -> Result<Member> {
        Ok(Member::new(MemberKey::from_bytes(&self.key(member)?.to_bytes())?, Journal::in_memory())?)
    }

    /// A member's reports for the first `rounds`.
    pub fn reports(&self, member: u32, rounds: u32) -> Result<Vec<Report>> {
        let readings = readings(member, 0..rounds, self.values());
        let readings = (0..).zip(readings.chunks(self.values()).map(Reading::Steps));
        Ok(self.member(member)?.report_all(readings)?)
    }

    /// An empty tally for each of the first `rounds`.
    pub fn tallies(&self, rounds: u32) -> Result<Vec<Tally>> {
        (0..rounds).map(|round| Ok(self.aggregator.tally(round)?)).collect()
    }

    /// Opens the rounds, and compares them with the readings.
    pub fn check(&mut self, tallies: &[Tally]) -> Result<()> {
        let mut audit = Audit::default();
        for tally in tallies {
            let opened = self.aggregator.open(tally)?;
            audit.note(self.plan(), &opened, tally);
        }
        audit.verdict(self.plan())
    }
}

/// Adds one member's reports to the tallies of their rounds.
pub fn count(tallies: &mut [Tally], reports: &[Report]) -> Result<()> {
    tallies.iter_mut().zip(reports).try_for_each(|(tally, report)| Ok(tally.add(report).map(drop)?))
}

/// The differences between opened sums and true ones.
#[derive(Default)]
pub struct Audit {
    errors: Vec<f64>,
    /// The clamped counts, which hold only noise, since no reading is out of range.
    clamped: Vec<f64>,
}

impl Audit {
    /// So many errors give their variance to within a factor of two, but for a negligible chance.
    const ENOUGH: usize = 1000;

    pub fn note(&mut self, plan: &Plan, opened: &Opened, tally: &Tally) {
        self.note_set(plan, opened.round, &opened.sums, &Vec::from_iter(tally.members().iter()));
    }

    /// The same for each set of a round with these groups, none of which may have been folded.
    pub fn note_groups(&mut self, plan: &Plan, opened: &Opened, tally: &Tally, groups: &Groups) {
        let mut members = BTreeMap::<_, Vec<_>>::new();
        tally.members().iter().for_each(|it| members.entry(groups.path_of(it)).or_default().push(it));
        for set in opened.groups.iter().filter(|set| members.contains_key(&Some(&*set.path))) {
            self.note_set(plan, opened.round, &set.sums, &members[&Some(&*set.path)]);
        }
    }

    fn note_set(&mut self, plan: &Plan, round: u32, sums: &[i128], members: &[u32]) {
        let (sums, clamped) = sums.split_at(sums.len().saturating_sub(plan.layout().clamped_counts()));
        self.clamped.extend(clamped.iter().map(|&count| count as f64));
        self.errors.extend(sums.iter().enumerate().map(|(coordinate, &sum)| {
            let truth: i64 = members.iter().map(|&member| reading(member, round, coordinate)).sum();
            (sum - i128::from(truth)) as f64
        }));
    }

    /// Without noise the sums must be exact. With it they must be near, and the noise must really be there.
    pub fn verdict(&self, plan: &Plan) -> Result<()> {
        let (shares, variances) =
            (f64::from(plan.noise_shares(plan.terms().members)), plan.share_variances());
        Audit::judge(&self.errors, shares * variances[0])?;
        Audit::judge(&self.clamped, shares * variances[variances.len() - 1])
    }

    fn judge(errors: &[f64], variance: f64) -> Result<()> {
        let squares = || errors.iter().map(|error| error * error);
        ensure(squares().all(|square| square <= 400.0 * variance), "a sum is far from the readings' sum")?;
        let measured = squares().sum::<f64>() / errors.len() as f64;
        let as_planned = (variance / 2.0..=variance * 2.0).contains(&measured);
        ensure(as_planned || errors.len() < Audit::ENOUGH, "the noise is not of the planned size")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(privacy: Privacy, errors: impl Fn(f64) -> Vec<f64>) -> bool {
        let plan = terms(10, 1, 1, privacy).unwrap().plan().unwrap();
        Audit { errors: errors((10.0 * plan.member_variance()).sqrt()), clamped: Vec::new() }
            .verdict(&plan)
            .is_ok()
    }

    #[test]
    fn an_exact_sum_may_not_be_off_by_one() {
        assert!(verdict(Privacy::None, |_| vec![0.0; 2000]));
        assert!(!verdict(Privacy::None, |_| vec![0.0, 1.0]));
    }

    #[test]
    fn noise_must_be_there_and_of_its_size() {
        let noisy =
            |times: f64, len| verdict(Privacy::PerRound(1.0), |deviation| vec![times * deviation; len]);
        assert!(noisy(1.0, 2000));
        assert!(!noisy(0.0, 2000) && !noisy(2.0, 2000) && !noisy(21.0, 1));
    }
}
