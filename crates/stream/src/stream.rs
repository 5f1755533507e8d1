//! The opened rounds of a cohort and its successors.

use std::collections::BTreeMap;
use std::ops::Range;

use hushsum::groups::{GroupSums, order_of};
use hushsum::units::Period;
use hushsum::{Estimate, Opened, Plan};

use crate::calendar::Calendar;
use crate::error::StreamError;
use crate::laws::{Laws, Shares};
use crate::periods::Periods;
use crate::row::{Row, Sums};
use crate::smoothing::{Smoothing, smooth};
use crate::steps::{in_steps_of, widest};

/// Opened rounds, in order. A round that is left out counts as shut.
#[derive(Clone, Debug)]
pub struct Stream {
    /// The first cohort's plan, and its successors'.
    plans: Vec<Plan>,
    /// Each round's total.
    rounds: Vec<Round>,
    /// Each group's rounds, by its path.
    groups: BTreeMap<String, Vec<Round>>,
}

/// What one round shows of everyone, or of one group.
#[derive(Clone, Debug)]
struct Round {
    number: u32,
    /// The index of its cohort's plan.
    cohort: usize,
    members: u32,
    sets: u32,
    lost: u32,
    sums: Vec<i128>,
}

impl Stream {
    /// A cohort's stream, with no round yet.
    pub fn new(plan: &Plan) -> Stream {
        Stream { plans: vec![plan.clone()], rounds: Vec::new(), groups: BTreeMap::new() }
    }

    /// Carries on with a successor, whose rounds are added from now on. Its members and its noise may differ, and so may
    /// a range [in proportion](hushsum::Terms::with_range), except for a histogram's.
    pub fn follow(&mut self, successor: &Plan) -> Result<(), StreamError> {
        let asks = |plan: &'_ Plan| {
            let (statistic, clock) = (&plan.terms().statistic, plan.terms().clock.clone());
            let texts = statistic.as_table().map(|table| table.texts().cloned().collect::<Vec<_>>());
            (statistic.name(), statistic.summary(), texts, clock)
        };
        let first = &self.plans[0];
        if asks(first) != asks(successor) || !first.layout().has_steps_of(successor.layout()) {
            return Err(StreamError::OtherStream);
        }
        self.plans.push(successor.clone());
        Ok(())
    }

    /// Adds a round without groups, with the count and the sums of its [`Opened`].
    pub fn push(&mut self, round: u32, members: u32, sums: Vec<i128>) -> Result<(), StreamError> {
        self.add(&Opened::new(round, members, sums))
    }

    /// Adds a round, with any groups.
    pub fn add(&mut self, opened: &Opened) -> Result<(), StreamError> {
        let (number, cohort) = (opened.round, self.plans.len() - 1);
        let is_next = self.rounds.last().is_none_or(|last| last.number < number);
        if !(is_next && self.plans[cohort].rounds().contains(&number)) {
            return Err(StreamError::Round(number));
        }
        let fits = |members, sums: &[i128]| members > 0 && sums.len() == self.plans[0].layout().coordinates();
        if !(fits(opened.members, &opened.sums) && opened.groups.iter().all(|it| fits(it.members, &it.sums)))
        {
            return Err(StreamError::Sums(number));
        }
        let Opened { members, sets, left_out: lost, ref sums, .. } = *opened;
        self.rounds.push(Round { number, cohort, members, sets, lost, sums: sums.clone() });
        for GroupSums { path, members, sets, lost, sums } in opened.groups.iter().cloned() {
            self.groups.entry(path).or_default().push(Round { number, cohort, members, sets, lost, sums });
        }
        Ok(())
    }

    /// A row for each opened round, or for each period that has one, and after it a row for each of its groups. With
    /// both options, the periods' totals are what is smoothed. Each group is smoothed by itself.
    ///
    /// Hours, days, weeks from Monday and months are those of the cohort's zone. A number of rounds counts from the
    /// stream's first. A stream without rounds gives no rows, and refuses the same periods.
    pub fn rows(&self, by: Option<Period>, smoothing: Option<Smoothing>) -> Result<Vec<Row>, StreamError> {
        let clock = self.plans[0].terms().clock.as_ref();
        let periods = by.map(|period| Periods::new(period, clock, self.span())).transpose()?;
        let mut spans: Vec<Range<u32>> = Vec::new();
        for &Round { number, .. } in &self.rounds {
            let free = spans.last().map_or(0, |span| span.end);
            if number >= free {
                spans.push(periods.as_ref().map_or(number..number + 1, |it| it.around(number, free)));
            }
        }
        let mut groups: Vec<_> = self.groups.iter().map(|(path, rounds)| (Some(path), rounds)).collect();
        groups.sort_by_cached_key(|(path, _)| path.map(|path| order_of(path)));
        // A model of the stream needs all of it in the same steps.
        let common = smoothing.map(|_| widest(&self.plans, 0..self.plans.len()));
        let (mut laws, mut all) = (Laws::new(&self.plans), Vec::new());
        for (path, rounds) in [(None, &self.rounds)].into_iter().chain(groups) {
            let (mut rows, mut left) = (Vec::new(), rounds.as_slice());
            while let Some(&Round { number, .. }) = left.first() {
                let span = &spans[spans.partition_point(|span| span.end <= number)];
                let (opened, later) = left.split_at(left.partition_point(|round| round.number < span.end));
                rows.push(Row { group: path.cloned(), ..self.total(span, opened, common, &mut laws)? });
                left = later;
            }
            if let Some(smoothing) = smoothing {
                smooth(&mut rows, smoothing, &Calendar::new(clock, by));
            }
            all.append(&mut rows);
        }
        all.sort_by_key(|row| row.round);
        Ok(all)
    }

    /// All its rounds together, unless there is none.
    pub fn overall(&self) -> Option<Row> {
        self.rounds.first()?;
        self.total(&self.span(), &self.rounds, None, &mut Laws::new(&self.plans)).ok()
    }

    /// The [clamped shares](Plan::clamped_shares) over all its rounds.
    pub fn clamped_shares(&self) -> Vec<Estimate> {
        self.overall().map_or_else(Vec::new, |row| row.clamped_shares())
    }

    /// The rounds of all its cohorts.
    fn span(&self) -> Range<u32> {
        let all = self.plans.iter().map(Plan::rounds);
        all.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default()
    }

    /// The total is in the steps of the `common` cohort, or else of the one among its own with the widest ranges.
    fn total(
        &self,
        period: &Range<u32>,
        opened: &[Round],
        common: Option<usize>,
        laws: &mut Laws<'_>,
    ) -> Result<Row, StreamError> {
        let unit = common.unwrap_or_else(|| widest(&self.plans, opened.iter().map(|round| round.cohort)));
        let (plan, mut shares) = (&self.plans[unit], Shares::new());
        let mut steps = vec![0_i128; plan.layout().coordinates()];
        for round in opened {
            let own = &self.plans[round.cohort];
            for (total, &sum) in steps.iter_mut().zip(&*in_steps_of(plan, own, &round.sums)) {
                *total = total.checked_add(sum).ok_or(StreamError::TooLarge(round.number))?;
            }
            *shares.entry(round.cohort).or_default() +=
                u64::from(own.noise_shares(round.members)) * u64::from(round.sets);
        }
        let (rounds, (uncertainty, noise)) = (opened.len() as u32, laws.noise(&shares, plan));
        Ok(Row {
            round: period.start,
            time: plan.time_of(period.start),
            group: None,
            members: opened.iter().map(|round| u64::from(round.members)).sum(),
            lost: opened.iter().map(|round| u64::from(round.lost)).sum(),
            rounds,
            missing_rounds: period.end - period.start - rounds,
            plan: plan.clone(),
            raw: Sums { steps, uncertainty },
            noise,
            smoothed: None,
        })
    }
}
