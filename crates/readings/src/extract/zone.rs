//! From wall-clock times to instants, through the nights when the clocks change.

use std::collections::{BTreeMap, HashMap};

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, TimeZone};

use super::moment::Moment;
use crate::cell::{DAY, civil};
use crate::error::Fault;
use crate::note::{Cases, Remarks, count};
use crate::samples::Sample;

pub(crate) fn zone_name(zone: &TimeZone) -> String {
    let offset =
        || zone.to_fixed_offset().map_or("the given zone".to_owned(), |offset| format!("UTC{offset}"));
    zone.iana_name().map_or_else(offset, str::to_owned)
}

/// A wall-clock time as messages write it.
pub(crate) fn wall_text(wall: i64) -> String {
    civil(wall).strftime(if wall % 60 == 0 { "%Y-%m-%d %H:%M" } else { "%Y-%m-%d %H:%M:%S" }).to_string()
}

/// Where a moment lies in time. `earlier` and `later` differ only in the hour that comes twice.
#[derive(Clone, Copy)]
pub(super) struct Placed {
    pub earlier: Stretch,
    pub later: Stretch,
    /// It is the very end of that hour. It stands for two instants only if the file repeats it.
    edge: bool,
    /// Its time comes twice, even if its end leaves one choice, as in `02:45` until `02:00`.
    twice: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub time: i64,
    pub span: u32,
}

impl Placed {
    pub(super) fn round(round: i64) -> Placed {
        let stretch = Stretch { time: round, span: 0 };
        Placed { earlier: stretch, later: stretch, edge: false, twice: false }
    }
}

pub(super) struct Zone {
    zone: TimeZone,
    /// The zone of the options, while `zone` is a row's own.
    given: Option<TimeZone>,
    fixed: Option<i64>,
    /// The file's times mark the ends of intervals.
    ends: bool,
    /// The samples in a repeated hour, which have the earlier of their times so far.
    repeated: Vec<(usize, Placed)>,
    /// A time had no offset of its own.
    pub was_needed: bool,
    /// A day's numbered hours kept counting through a clock change.
    pub counted_on: bool,
    /// The first few offsets that times had of their own.
    pub offsets: Vec<i32>,
}

impl Zone {
    pub(super) fn new(zone: TimeZone, ends: bool) -> Zone {
        let fixed = zone.to_fixed_offset().ok().map(|offset| offset.seconds().into());
        Zone {
            zone,
            fixed,
            ends,
            given: None,
            repeated: Vec::new(),
            was_needed: false,
            counted_on: false,
            offsets: Vec::new(),
        }
    }

    /// Takes a row's own zone from here on, or else the given one again.
    pub(super) fn switch(&mut self, own: Option<TimeZone>) {
        let given = self.given.take().unwrap_or_else(|| self.zone.clone());
        (self.zone, self.given) = own.map_or((given.clone(), None), |own| (own, Some(given)));
        self.fixed = self.zone.to_fixed_offset().ok().map(|offset| offset.seconds().into());
    }

    /// If the clocks change on the day after this midnight: the offset that it begins with, and its length.
    pub(super) fn changing_day(&self, midnight: i64) -> Option<(i32, i64)> {
        let begins =
            |wall| self.instants(wall, None).or_else(|| self.ends_at(wall, None)).map(|(earlier, _)| earlier);
        let (start, end) = (begins(midnight)?, begins(midnight + DAY)?);
        (end - start != DAY).then_some(((midnight - start) as i32, end - start))
    }

    /// The earlier and the later instant of a wall-clock time, or `None` if the clocks skip it.
    fn instants(&self, wall: i64, offset: Option<i32>) -> Option<(i64, i64)> {
        if let Some(offset) = offset.map(i64::from).or(self.fixed) {
            return Some((wall - offset, wall - offset));
        }
        let at = |offset: jiff::tz::Offset| wall - i64::from(offset.seconds());
        match self.zone.to_ambiguous_timestamp(civil(wall)).offset() {
            AmbiguousOffset::Unambiguous { offset } => Some((at(offset), at(offset))),
            AmbiguousOffset::Fold { before, after } => Some((at(before), at(after))),
            AmbiguousOffset::Gap { .. } => None,
        }
    }

    /// As [`Zone::instants`], for the end of an interval, which may be written by the clock that ran until then.
    fn ends_at(&self, wall: i64, offset: Option<i32>) -> Option<(i64, i64)> {
        let just_before = self.instants(wall - 1, offset).map(|(earlier, later)| (earlier + 1, later + 1));
        match (self.instants(wall, offset), just_before) {
            (Some((earlier, later)), Some((before, _))) => Some((earlier.min(before), later)),
            (one, other) => one.or(other),
        }
    }

    /// `None` if the clocks skip the moment.
    pub(super) fn place(&mut self, moment: Moment) -> Result<Option<Placed>, Fault> {
        self.was_needed |= moment.offset.is_none() && self.given.is_none();
        let own = moment.offset.or_else(|| {
            let (instant, _) = self.given.as_ref().and_then(|_| self.instants(moment.wall, None))?;
            Some((moment.wall - instant) as i32)
        });
        if let Some(offset) = own.filter(|offset| self.offsets.len() < 4 && !self.offsets.contains(offset)) {
            self.offsets.push(offset);
        }
        let Moment { wall, offset, until, has_clock } = moment;
        let plain = self.instants(wall, offset);
        let found = match has_clock {
            // In a few zones the clocks change at midnight. The day still has exactly one start.
            false => plain.or_else(|| self.ends_at(wall, offset)).map(|(earlier, _)| (earlier, earlier)),
            true if self.ends && until.is_none() => self.ends_at(wall, offset),
            true => plain,
        };
        let Some((earlier, later)) = found else { return Ok(None) };
        let stretch = |time: i64| {
            let Some((end, offset)) = until else { return Some(Stretch { time, span: 0 }) };
            let (first, second) = self.ends_at(end, offset).unwrap_or((time + end - wall, time + end - wall));
            let span = u32::try_from(if first > time { first } else { second } - time)
                .ok()
                .filter(|&span| span > 0)?;
            // `00:14:59` and `00:14` are the last second and the last minute of a quarter of an hour.
            let rest = if span % 60 == 59 { 1 } else { 60 * u32::from(span % 900 == 840) };
            Some(Stretch { time, span: span.checked_add(rest)? })
        };
        let twice = earlier != later;
        let (earlier, later) = (stretch(earlier), stretch(later));
        let (earlier, later) = earlier.or(later).zip(later.or(earlier)).ok_or(Fault::Backwards)?;
        Ok(Some(Placed { earlier, later, twice, edge: plain.is_some_and(|(one, other)| one == other) }))
    }

    pub(super) fn skipped(&self, moment: Moment) -> Fault {
        Fault::Skipped(wall_text(moment.wall), zone_name(&self.zone))
    }

    /// Remembers that the sample at `index` may yet turn out to be the later one.
    #[inline]
    pub(super) fn watch(&mut self, index: usize, placed: &Placed) {
        if placed.twice {
            self.repeated.push((index, *placed));
        }
    }

    /// Settles the repeated hours by the order of the file, whose samples begin at `first`.
    pub(super) fn finish(self, samples: &mut [Sample], first: usize, remarks: &mut Remarks) {
        if self.counted_on {
            remarks.push("where the clocks change, the numbers count the time since midnight".into());
        }
        if self.repeated.is_empty() {
            return;
        }
        // A member's rows run backwards if more of their steps do.
        let mut trends: HashMap<u32, (i64, i64)> = HashMap::new();
        for sample in &samples[first..] {
            let (previous, trend) = trends.entry(sample.member).or_insert((sample.time, 0));
            *trend += (sample.time - std::mem::replace(previous, sample.time)).signum();
        }
        let mut nights: BTreeMap<_, Vec<(usize, Placed)>> = BTreeMap::new();
        for (index, placed) in self.repeated {
            let before = Timestamp::from_second(placed.earlier.time - 1).unwrap_or_default();
            let change = self.zone.following(before).next().map(|change| change.timestamp());
            nights.entry((samples[index].member, change)).or_default().push((index, placed));
        }
        let (mut unsure, mut moved) = (Cases::default(), 0);
        for ((member, _), mut night) in nights {
            if trends[&member].1 < 0 {
                night.reverse();
            }
            for (&(index, placed), is_later) in night.iter().zip(second_passes(&night)) {
                if is_later.is_none() && !placed.edge {
                    unsure.add(|| samples[index].time);
                }
                if is_later.unwrap_or(placed.edge) {
                    (samples[index].time, samples[index].span) = (placed.later.time, placed.later.span);
                    moved += usize::from(!placed.edge);
                }
            }
        }
        if moved > 0 {
            remarks.push(format!(
                "the clocks go back; by the file's order, {} fell after that",
                count(moved, "reading")
            ));
        }
        if let Some((readings, &time)) = unsure.counted("reading") {
            let time = wall_text(time);
            remarks.push(format!(
                "the hour that comes twice is there once: took {readings} for the first, from {time} UTC"
            ));
        }
    }
}

/// For one member's samples in one repeated hour, oldest first: whether each is from the second pass.
fn second_passes(night: &[(usize, Placed)]) -> Vec<Option<bool>> {
    let times: Vec<i64> = night.iter().map(|(_, placed)| placed.earlier.time).collect();
    let mut counts: HashMap<i64, (usize, usize)> = HashMap::new();
    times.iter().for_each(|&time| counts.entry(time).or_default().1 += 1);
    let turn = times.windows(2).position(|pair| pair[1] < pair[0]);
    let pass = |(position, time): (usize, &i64)| {
        let (seen, all) = counts.get_mut(time)?;
        *seen += 1;
        // Portals list the two passes one after the other, or side by side.
        if all.is_multiple_of(2) { Some(*seen * 2 > *all) } else { turn.map(|turn| position > turn) }
    };
    times.iter().enumerate().map(pass).collect()
}
