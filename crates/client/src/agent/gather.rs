//! Makes one reading of each round's values.

use std::collections::BTreeMap;

use hushsum::Decimal;
use hushsum_readings::{Growth, Merge};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::error::{NoReading, Skip};
use super::schedule::{Schedule, Tick};
use super::settings::Settings;

/// All that must outlive a restart.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Gathered {
    /// The rounds before this one take no more values.
    pub next: u32,
    /// Where the latest value lies.
    pub latest: Option<Tick>,
    rounds: BTreeMap<u32, Round>,
    total: Option<Total>,
    /// How many of the next rounds to be closed may have lost values.
    #[serde(default)]
    incomplete: u32,
}

impl Gathered {
    /// A new start at round `next`, after the values of some rounds were lost.
    pub fn after_loss(next: u32, incomplete: u32) -> Gathered {
        Gathered { next, incomplete, ..Gathered::default() }
    }
}

/// The values of a round that has not been reported.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Round {
    /// Their sum, or the last of them.
    value: Option<Exact>,
    count: u32,
    /// The ticks of the first and the last of them.
    span: Option<(Tick, Tick)>,
    /// Why the round has no reading, whatever else comes.
    void: Option<NoReading>,
}

/// A meter's last total.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Total {
    tick: Tick,
    value: Exact,
    fallen_from: Option<Exact>,
}

/// A decimal that is stored as text.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
struct Exact(Decimal);

impl From<Exact> for String {
    fn from(Exact(value): Exact) -> String {
        format!("{}e{}", value.mantissa(), value.exponent())
    }
}

impl TryFrom<String> for Exact {
    type Error = hushsum::error::ParseError;

    fn try_from(text: String) -> Result<Exact, Self::Error> {
        text.parse().map(Exact)
    }
}

pub struct Gatherer<'a> {
    pub gathered: Gathered,
    pub schedule: &'a Schedule,
    pub settings: &'a Settings,
}

impl Gatherer<'_> {
    /// Takes in a value, or "no reading".
    pub fn add(&mut self, tick: Tick, value: Option<Decimal>, now: Timestamp) -> Result<(), Skip> {
        // One wrong date must not make every right one look old.
        let limit = self.schedule.end_of(self.schedule.running(now).saturating_add(1));
        if self.schedule.clock.is_some() && tick >= limit {
            return Err(Skip::Ahead);
        }
        self.gathered.latest = self.gathered.latest.max(Some(tick));
        match value {
            Some(total) if self.settings.cumulative => self.add_total(tick, total),
            None if self.settings.cumulative => Ok(()),
            _ => {
                let merge = self.settings.merge;
                let round = self.open(self.schedule.round_at(tick)?)?;
                value.into_iter().for_each(|value| round.add((tick, tick), value, merge));
                Ok(())
            }
        }
    }

    /// The growth since the last total belongs to the round in which that was read.
    fn add_total(&mut self, tick: Tick, value: Decimal) -> Result<(), Skip> {
        let before = self.gathered.total;
        if before.is_some_and(|before| tick < before.tick) {
            return Err(Skip::Backwards);
        }
        let fallen_from = before.and_then(|before| before.fallen_from).map(|total| total.0);
        let growth = before.and_then(|before| Growth::between(before.value.0, value, fallen_from));
        let fallen_from =
            before.and_then(|before| Growth::fallen_from(before.value.0, value, fallen_from)).map(Exact);
        self.gathered.total = Some(Total { tick, value: Exact(value), fallen_from });

        let Some(before) = before else { return Ok(()) };
        // Growth before the first round, or in one that is done with, only moves the total on.
        let Ok(number) = self.schedule.round_at(before.tick + self.schedule.slack) else { return Ok(()) };
        let limit = self.schedule.end_of(number) + self.schedule.slack;
        let Ok(round) = self.open(number) else { return Ok(()) };
        match growth {
            _ if tick > limit => round.spoil(NoReading::Edge),
            Some(Growth::By(growth)) => round.add((before.tick, tick), growth, Some(Merge::Sum)),
            Some(Growth::Reset | Growth::Rebound) => round.spoil(NoReading::Reset),
            None => round.spoil(NoReading::Overflow),
        }
        Ok(())
    }

    /// Notes that values between two ticks may have been missed. Only a sum is wrong for that: a total catches up.
    pub fn miss(&mut self, from: Tick, to: Tick) {
        if self.settings.merge != Some(Merge::Sum) || self.settings.cumulative {
            return;
        }
        let Ok(last) = self.schedule.round_at(to) else { return };
        let first = self.schedule.round_at(from).unwrap_or(0).min(last);
        // Both ends may yet get values.
        _ = self.open(first);
        _ = self.open(last);
        self.gathered.rounds.range_mut(first..=last).for_each(|(_, round)| round.spoil(NoReading::Partial));
    }

    /// Takes values again from this round on, if it has passed it without reporting: by a clock that was fast, say.
    pub fn go_back_to(&mut self, round: u32) {
        // Without a clock, values that wait show that the source really has got further.
        let is_right = self.schedule.clock.is_none() && !self.gathered.rounds.is_empty();
        if self.gathered.next > round && !is_right {
            self.gathered = Gathered::after_loss(round, 1);
        }
    }

    fn open(&mut self, round: u32) -> Result<&mut Round, Skip> {
        if round < self.gathered.next {
            return Err(Skip::Late(round));
        }
        Ok(self.gathered.rounds.entry(round).or_default())
    }

    /// The earliest round that has had values, if it is before `end`.
    pub fn first_before(&self, end: u32) -> Option<u32> {
        self.gathered.rounds.keys().next().copied().filter(|&round| round < end)
    }

    /// The first round that can get more, if values come in order.
    pub fn frontier(&self) -> u32 {
        let tick = match self.settings.cumulative {
            true => self.gathered.total.map(|total| total.tick + self.schedule.slack),
            false => self.gathered.latest,
        };
        tick.and_then(|tick| self.schedule.round_at(tick).ok()).unwrap_or(0)
    }

    /// Gives a round's reading, and takes no more for it or for earlier rounds.
    pub fn close(&mut self, number: u32) -> Result<Decimal, NoReading> {
        self.gathered.next = self.gathered.next.max(number.saturating_add(1));
        let round = self.gathered.rounds.remove(&number).unwrap_or_default();
        let is_incomplete = self.gathered.incomplete > 0;
        self.gathered.incomplete -= u32::from(is_incomplete);
        // Growth is checked from edge to edge below, and a single value is whole.
        if is_incomplete && self.settings.merge.is_some() && !self.settings.cumulative {
            return Err(NoReading::Lost);
        }
        if let Some(void) = round.void {
            return Err(void);
        }
        let Some((Exact(value), (from, to))) = round.value.zip(round.span) else {
            let has_total = self.settings.cumulative && self.gathered.total.is_some();
            return Err(if has_total { NoReading::Edge } else { NoReading::Empty });
        };
        let (schedule, slack) = (self.schedule, self.schedule.slack);
        if self.settings.cumulative {
            let whole = from <= schedule.start_of(number) + slack && to >= schedule.end_of(number) - slack;
            if whole { Ok(value) } else { Err(NoReading::Edge) }
        } else if self.settings.merge == Some(Merge::Mean) {
            value.div_count(round.count).ok_or(NoReading::Overflow)
        } else {
            Ok(value)
        }
    }
}

impl Round {
    fn add(&mut self, (from, to): (Tick, Tick), value: Decimal, merge: Option<Merge>) {
        let (first, last) = self.span.unwrap_or((from, to));
        let joined = match (self.value, merge) {
            (None, _) => Ok(value),
            (Some(Exact(only)), None) if only == value => Ok(only),
            (Some(_), None) => Err(NoReading::Several),
            (Some(Exact(kept)), Some(Merge::Last)) => Ok(if to >= last { value } else { kept }),
            (Some(Exact(sum)), Some(_)) => sum.checked_add(value).ok_or(NoReading::Overflow),
        };
        match joined {
            Ok(value) => self.value = Some(Exact(value)),
            Err(void) => self.spoil(void),
        }
        (self.count, self.span) = (self.count.saturating_add(1), Some((first.min(from), last.max(to))));
    }

    fn spoil(&mut self, void: NoReading) {
        self.void.get_or_insert(void);
    }
}

#[cfg(test)]
mod tests {
    use hushsum::units::Clock;

    use super::*;

    /// Gathers values at these seconds into rounds of 100, with a restart after each.
    fn gather(merge: Option<Merge>, cumulative: bool, values: &[(i64, &str)]) -> Gatherer<'static> {
        let clock = Clock::new(Timestamp::UNIX_EPOCH, "100s".parse().unwrap(), jiff::tz::TimeZone::UTC);
        let settings = Box::leak(Box::new(Settings { merge, cumulative, ..Settings::default() }));
        let schedule = Box::leak(Box::new(Schedule::of(Some(clock), None, 0, 1, settings).unwrap()));
        let mut gatherer = Gatherer { gathered: Gathered::default(), schedule, settings };
        for (second, value) in values {
            gatherer
                .add(second * 1000, value.parse().ok(), Timestamp::from_second(*second).unwrap())
                .unwrap();
            gatherer.gathered =
                serde_json::from_str(&serde_json::to_string(&gatherer.gathered).unwrap()).unwrap();
        }
        gatherer
    }

    fn readings<const N: usize>(mut gatherer: Gatherer) -> [Result<f64, NoReading>; N] {
        std::array::from_fn(|round| gatherer.close(round as u32).map(Decimal::to_f64))
    }

    #[test]
    fn values_are_merged_and_never_picked_from() {
        let values = [(1, "0.1"), (99, "0.2"), (50, "0.6"), (100, "4"), (150, "4"), (160, ""), (200, "")];
        let of = |merge| readings(gather(merge, false, &values));
        assert_eq!(of(Some(Merge::Sum)), [Ok(0.9), Ok(8.0), Err(NoReading::Empty)]);
        assert_eq!(of(Some(Merge::Mean)), [Ok(0.3), Ok(4.0), Err(NoReading::Empty)]);
        assert_eq!(of(Some(Merge::Last)), [Ok(0.2), Ok(4.0), Err(NoReading::Empty)]);
        assert_eq!(of(None), [Err(NoReading::Several), Ok(4.0), Err(NoReading::Empty)]);
    }

    #[test]
    fn growth_counts_only_from_edge_to_edge() {
        let totals = [
            (50, "1"),
            (101, "2"),
            (150, "2.25"),
            (199, "2.5"),
            (300, "4"),
            (450, "6"),
            (500, "7"),
            (600, "9"),
        ];
        let edge = Err(NoReading::Edge);
        assert_eq!(
            readings(gather(None, true, &totals)),
            [edge, Ok(0.5), Ok(1.5), edge, edge, Ok(2.0), edge]
        );
    }

    #[test]
    fn neither_a_fall_nor_its_rebound_is_growth() {
        let totals = [(0, "900"), (100, "0"), (200, "903"), (300, "904"), (400, "1"), (500, "3")];
        let reset = Err(NoReading::Reset);
        assert_eq!(readings(gather(None, true, &totals)), [reset, reset, Ok(1.0), reset, Ok(2.0)]);
        let totals = [(0, "900"), (100, "0"), (200, "0"), (300, "904"), (400, "905")];
        assert_eq!(readings(gather(None, true, &totals)), [reset, Ok(0.0), reset, Ok(1.0)]);
    }

    #[test]
    fn a_gap_spoils_the_sums_that_it_touches() {
        let values = [(10, "1"), (110, "2"), (290, "3"), (310, "4")];
        let [mut sum, mut mean] = [Merge::Sum, Merge::Mean].map(|merge| gather(Some(merge), false, &values));
        sum.miss(150_000, 250_000);
        mean.miss(150_000, 250_000);
        assert_eq!(readings(sum), [Ok(1.0), Err(NoReading::Partial), Err(NoReading::Partial), Ok(4.0)]);
        assert_eq!(readings(mean), [Ok(1.0), Ok(2.0), Ok(3.0), Ok(4.0)]);
    }

    #[test]
    fn values_out_of_their_time_change_nothing() {
        let (now, one) = (Timestamp::from_second(110).unwrap(), Some(Decimal::ONE));
        let mut totals = gather(None, true, &[(0, "5"), (100, "7")]);
        assert!(matches!(totals.add(50_000, one, now), Err(Skip::Backwards)));
        assert!(matches!(totals.add(300_000, one, now), Err(Skip::Ahead)));
        assert_eq!(readings(totals), [Ok(2.0)]);
        let mut plain = gather(None, false, &[(0, "5")]);
        plain.close(0).unwrap();
        assert!(matches!(plain.add(50_000, one, now), Err(Skip::Late(0))));
    }
}
