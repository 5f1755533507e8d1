//! The opened rounds of a cohort and its successors.

use std::ops::Range;

use hushsum::Plan;
use hushsum::units::Period;

use crate::calendar::Calendar;
use crate::error::StreamError;
use crate::laws::{Laws, Shares};
use crate::periods::Periods;
use crate::row::{Row, Sums};
use crate::smoothing::{Smoothing, smooth};

/// Opened rounds, in order. A round that is left out counts as shut.
#[derive(Clone, Debug)]
pub struct Stream {
    /// The first cohort's plan, and its successors'.
    plans: Vec<Plan>,
    coordinates: usize,
    rounds: Vec<Round>,
}

#[derive(Clone, Debug)]
struct Round {
    number: u32,
    /// The index of its cohort's plan.
    cohort: usize,
    members: u32,
    sums: Vec<i128>,
}

impl Stream {
    /// A cohort's stream, with no round yet.
    pub fn new(plan: &Plan) -> Stream {
        Stream { plans: vec![plan.clone()], coordinates: plan.share_variances().len(), rounds: Vec::new() }
    }

    /// Carries on with a successor, whose rounds are pushed from now on. Its members and its noise may differ.
    pub fn follow(&mut self, successor: &Plan) -> Result<(), StreamError> {
        let (first, next) = (self.plans[0].terms(), successor.terms());
        if (&first.statistic, first.precision, &first.clock) != (&next.statistic, next.precision, &next.clock)
        {
            return Err(StreamError::OtherStream);
        }
        self.plans.push(successor.clone());
        Ok(())
    }

    /// Adds a round, with the count and the sums of its [`Opened`](hushsum::Opened).
    pub fn push(&mut self, round: u32, members: u32, sums: Vec<i128>) -> Result<(), StreamError> {
        let cohort = self.plans.len() - 1;
        let is_next = self.rounds.last().is_none_or(|last| last.number < round);
        if !(is_next && self.plans[cohort].rounds().contains(&round)) {
            return Err(StreamError::Round(round));
        }
        if members == 0 || sums.len() != self.coordinates {
            return Err(StreamError::Sums(round));
        }
        self.rounds.push(Round { number: round, cohort, members, sums });
        Ok(())
    }

    /// A row for each opened round, or for each period that has one. With both options, the periods' totals are
    /// what is smoothed.
    ///
    /// Hours, days, weeks from Monday and months are those of the cohort's zone. A number of rounds counts from the
    /// stream's first. A stream without rounds gives no rows, and refuses the same periods.
    pub fn rows(&self, by: Option<Period>, smoothing: Option<Smoothing>) -> Result<Vec<Row>, StreamError> {
        let clock = self.plans[0].terms().clock.as_ref();
        let periods = by.map(|period| Periods::new(period, clock, self.span())).transpose()?;
        let (mut laws, mut rows, mut left) = (Laws::new(&self.plans), Vec::new(), self.rounds.as_slice());
        while let Some(&Round { number, .. }) = left.first() {
            let free = rows.last().map_or(0, |row: &Row| row.span().end);
            let period = periods.as_ref().map_or(number..number + 1, |periods| periods.around(number, free));
            let (opened, later) = left.split_at(left.partition_point(|round| round.number < period.end));
            rows.push(self.total(period, opened, &mut laws)?);
            left = later;
        }
        if let Some(smoothing) = smoothing {
            smooth(&mut rows, smoothing, &Calendar::new(clock, by));
        }
        Ok(rows)
    }

    /// The rounds of all its cohorts.
    fn span(&self) -> Range<u32> {
        let all = self.plans.iter().map(Plan::rounds);
        all.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default()
    }

    fn total(&self, period: Range<u32>, opened: &[Round], laws: &mut Laws<'_>) -> Result<Row, StreamError> {
        let (mut steps, mut shares) = (vec![0_i128; self.coordinates], Shares::new());
        for round in opened {
            for (total, &sum) in steps.iter_mut().zip(&round.sums) {
                *total = total.checked_add(sum).ok_or(StreamError::TooLarge(round.number))?;
            }
            *shares.entry(round.cohort).or_default() +=
                u64::from(self.plans[round.cohort].noise_shares(round.members));
        }
        let (plan, rounds) = (&self.plans[0], opened.len() as u32);
        Ok(Row {
            round: period.start,
            time: plan.time_of(period.start),
            members: opened.iter().map(|round| u64::from(round.members)).sum(),
            rounds,
            missing_rounds: period.end - period.start - rounds,
            plan: plan.clone(),
            raw: Sums { steps, uncertainty: laws.uncertainty(&shares) },
            noise: laws.variances(&shares),
            smoothed: None,
        })
    }
}
