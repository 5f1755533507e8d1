//! Finds the columns that hold the time, and how they write it.

use super::body::Body;
use super::numbering::{Numbering, numbered_days, period_length};
use super::parts::{self, Parts};
use super::profile::Profile;
use crate::cell::{Counting, DAY, Kind};
use crate::error::{Fault, ReadError};
use crate::options::Options;
use crate::words::Part;

/// The columns of one instant.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Stamp {
    pub date: usize,
    /// A separate time of day.
    pub clock: Option<usize>,
    /// That column has numbers like `130` for `01:30`.
    pub packed_clock: bool,
    /// What the date column's numbers count, if it holds numbers.
    pub counting: Option<Counting>,
    /// The header says that the times are in UTC.
    pub utc: bool,
    /// The dates need their order settled.
    pub unordered: bool,
    /// The date column has a year, and the number of one of these in it.
    pub yearly: Option<Part>,
    pub parts: Parts,
}

impl Stamp {
    pub(super) fn columns(self) -> impl Iterator<Item = usize> {
        [self.date].into_iter().chain(self.parts.columns()).chain(self.clock)
    }

    pub(crate) fn date_columns(&self) -> Vec<usize> {
        let Parts { period, day, .. } = self.parts;
        [self.date].into_iter().chain(period.map(|(_, column)| column)).chain(day).collect()
    }
}

/// When a row's readings are.
#[derive(Clone, Copy)]
pub(crate) struct Times {
    pub stamp: Stamp,
    /// The end of the interval that begins at `stamp`.
    pub until: Option<Stamp>,
    /// The header says that `stamp` is the interval's end.
    pub named_end: bool,
    /// What the numbers count that `stamp` has for its time of day.
    pub numbering: Option<Numbering>,
    /// The column with each time's offset or zone.
    pub zone: Option<usize>,
    /// The column whose heading gives the zone.
    pub headed: Option<usize>,
}

impl Times {
    pub(super) fn columns(self) -> impl Iterator<Item = usize> {
        self.stamp.columns().chain(self.until.into_iter().flat_map(Stamp::columns)).chain(self.zone)
    }
}

pub(super) struct Finder<'a> {
    pub body: &'a Body<'a>,
    pub profiles: &'a [Profile],
    pub options: &'a Options,
}

impl Finder<'_> {
    /// The times in the columns that the user named.
    pub(super) fn given(&self, columns: &[usize]) -> Result<Times, ReadError> {
        let is_clock = |column: usize| {
            let profile = &self.profiles[column];
            profile.kind == Kind::Clock || profile.kind == Kind::Number && profile.greatest <= 25
        };
        let is_small = |&column: &usize| counting(&self.profiles[column]) == Some(Counting::Rounds);
        let is_year = |column: usize| (1900..2100).contains(&self.profiles[column].least);
        let whole = |times: &Times| times.columns().count() == columns.len();
        if columns.len() > 1 {
            let bare =
                columns.iter().find(|&&column| self.is_bare_date(column)).map(|&date| self.stamp(date, None));
            if let Some(stamp) =
                self.in_parts(columns).or(bare).filter(|_| columns.len() > 2 || bare.is_none())
                && let Some(times) = self.with_clock(stamp, columns).ok().filter(whole)
            {
                return Ok(times);
            }
        }
        if let [one, other] = *columns {
            for (date, clock) in [(one, other), (other, one)] {
                if self.is_bare_date(date) && self.holds_packed_clocks(clock)? {
                    return Ok(self.at_packed_clock(self.stamp(date, None), clock));
                }
            }
        }
        Ok(match *columns {
            // Without names that tell, the parts of a date come from the largest to the smallest.
            [year, month, day, ref rest @ ..] if is_year(year) && is_small(&year) && rest.len() <= 3 => {
                let [clock, minute, second] = [0, 1, 2].map(|at| rest.get(at).copied());
                let parts =
                    Parts { period: Some((Part::Month, month)), day: Some(day), minute, second, half: None };
                Ok(self.alone(Stamp { parts, counting: None, ..self.stamp(year, clock) }))
            }
            [date, number] | [number, date]
                if self.is_bare_date(date)
                    && is_small(&number)
                    && (!is_clock(number) || self.profiles[number].words.is_period()) =>
            {
                let times = self.periods(self.stamp(date, None), number)?;
                times.ok_or_else(|| Fault::WhichPeriod(self.body.label(number)))
            }
            [_, _, ..] if columns.iter().all(|column| is_small(column) || is_clock(*column)) => {
                Err(Fault::DateInParts(self.body.labels(columns.iter().copied())))
            }
            [date] if self.profiles[date].kind == Kind::Clock => Err(Fault::NoDate(self.body.label(date))),
            [date] => Ok(self.alone(self.stamp(date, None))),
            [date, clock] | [clock, date] if is_clock(clock) && !is_clock(date) => {
                Ok(self.alone(self.stamp(date, Some(clock))))
            }
            _ => self.choose(columns.iter().map(|&date| self.stamp(date, None)).collect()),
        }?)
    }

    /// The date whose year, month and day, or the like, are some of these columns.
    fn in_parts(&self, columns: &[usize]) -> Option<Stamp> {
        let (year, parts) = parts::date(columns, self.profiles)?;
        Some(Stamp { parts, counting: None, ..self.stamp(year, None) })
    }

    /// The times among the free columns. `unnamed` lets a column of Unix times count without a fitting name.
    pub(super) fn find(&self, free: &[usize], unnamed: bool) -> Result<Option<Times>, ReadError> {
        let those = |wanted: &dyn Fn(&Profile) -> bool| -> Vec<usize> {
            free.iter().copied().filter(|&column| wanted(&self.profiles[column])).collect()
        };
        let calendar = |p: &Profile| counting(p).is_some_and(|counting| counting != Counting::Rounds);
        let whole = those(&|p| {
            (p.kind == Kind::Date || calendar(p)) && p.varies && p.words.mentions_time()
                || p.words.is_round() && p.words.is_time() && !p.words.is_period()
        });
        if let Some(stamp) = self.in_parts(free).filter(|stamp| {
            whole.is_empty()
                && (stamp.parts.name_day() || those(&|p| p.kind == Kind::Date && p.varies).is_empty())
        }) {
            return self.with_clock(stamp, free).map(Some);
        }
        let searches: [&dyn Fn(&Profile) -> bool; 6] = [
            &|p| p.kind == Kind::Date,
            &|p| calendar(p) && p.words.mentions_time(),
            // A format that is not understood must be reported, not passed over.
            &|p| p.kind == Kind::Text && p.words.is_time(),
            &|p| p.kind == Kind::Number && p.words.is_time(),
            &|p| counting(p).is_some() && p.words.mentions_time() && !p.words.is_aside(),
            &|p| {
                let plain = !p.words.is_value() && p.words.member_rank().is_none() && p.varies;
                unnamed && plain && calendar(p) && counting(p) != Some(Counting::SpreadsheetDays)
            },
        ];
        let mut dates = searches.into_iter().map(those).find(|dates| !dates.is_empty()).unwrap_or_default();
        if self.body.header.is_none() && dates.is_empty() && unnamed {
            dates = those(&|p| calendar(p) && !p.whole);
        }
        let clocks = self.clocks(free);
        if dates.is_empty() {
            let clock = clocks.into_iter().find(|&clock| self.profiles[clock].kind == Kind::Clock);
            return clock.map_or(Ok(None), |clock| Err(Fault::NoDate(self.body.label(clock)).into()));
        }
        let (bare, timed): (Vec<usize>, Vec<usize>) =
            dates.iter().partition(|&&date| self.is_bare_date(date));
        let mut stamps: Vec<Stamp> = timed.iter().map(|&date| self.stamp(date, None)).collect();
        match (bare.len(), clocks.len()) {
            (1, _) if timed.is_empty() => return self.with_clock(self.stamp(bare[0], None), free).map(Some),
            (0, _) | (_, 0) => stamps.extend(bare.iter().map(|&date| self.stamp(date, None))),
            (1, _) => stamps.extend(clocks.iter().map(|&clock| self.stamp(bare[0], Some(clock)))),
            (dates, times) if dates == times => {
                stamps.extend(bare.iter().zip(&clocks).map(|(&date, &clock)| self.stamp(date, Some(clock))));
            }
            _ => return Err(Fault::WhichTime(self.body.labels(dates.into_iter().chain(clocks))).into()),
        }
        Ok(Some(self.choose(stamps)?))
    }

    /// The columns that hold times of day: as such, or else as hours or as fractions of a day.
    fn clocks(&self, free: &[usize]) -> Vec<usize> {
        let written = |p: &Profile| {
            p.kind == Kind::Clock && !p.words.is_aside() && !p.words.is_value() && !p.words.is_zone()
        };
        let hours = |p: &Profile| p.whole && p.greatest <= 25 && p.words.is_hour();
        let fraction = |p: &Profile| !p.whole && p.greatest <= 1 && p.words.is_time();
        let any_written = free.iter().any(|&column| written(&self.profiles[column]));
        let fits = |p: &Profile| {
            if any_written { written(p) } else { p.kind == Kind::Number && (hours(p) || fraction(p)) }
        };
        free.iter().copied().filter(|&column| fits(&self.profiles[column])).collect()
    }

    /// The times of a date, with what other columns say about its time of day.
    fn with_clock(&self, date: Stamp, free: &[usize]) -> Result<Times, ReadError> {
        let free: Vec<usize> =
            free.iter().copied().filter(|&column| date.columns().all(|own| own != column)).collect();
        let clocks = self.clocks(&free);
        let hours = |clock: &usize| self.profiles[*clock].kind == Kind::Number;
        let part = |part| {
            parts::column_of(part, &free, self.profiles)
                .filter(|_| clocks.len() == 1 && clocks.iter().all(hours))
        };
        let minute = part(Part::Minute);
        if minute.is_none() && clocks.iter().all(hours) && self.is_day(&date) {
            let numbers = |p: &Profile| {
                p.kind == Kind::Number && p.whole && p.varies && (p.words.is_period() || p.words.is_hour())
            };
            for &column in
                free.iter().filter(|&column| numbers(&self.profiles[*column]) && !clocks.contains(column))
            {
                if let Some(times) = self.periods(date, column)? {
                    return Ok(times);
                }
            }
        }
        let parts = Parts { minute, second: minute.and(part(Part::Second)), ..date.parts };
        let at = |&clock: &usize| Stamp { parts, ..self.at_clock(date, clock) };
        Ok(self.choose(if clocks.is_empty() { vec![date] } else { clocks.iter().map(at).collect() })?)
    }

    pub(super) fn at_clock(&self, date: Stamp, clock: usize) -> Stamp {
        Stamp { clock: Some(clock), utc: date.utc || self.profiles[clock].words.is_utc(), ..date }
    }

    /// The times of a date and a column that numbers its periods, if it does.
    fn periods(&self, date: Stamp, column: usize) -> Result<Option<Times>, ReadError> {
        let days = numbered_days(self.body, &date.date_columns(), column)?;
        let numbers = || days.values().flat_map(|day| &day.numbers).copied();
        let first = numbers().min().unwrap_or(1).min(1);
        let count = numbers().max().unwrap_or(0) + 1 - first;
        let given =
            self.options.step.map(|step| step.typical_seconds()).filter(|length| (1..DAY).contains(length));
        let customary = (self.profiles[column].words.is_half_hour() && count <= 50).then_some(1800);
        let length = given.or(customary.filter(|_| !(23..=25).contains(&count))).or(period_length(count));
        if days.values().all(|day| day.numbers.len() == 1)
            && customary.is_none()
            && self.options.time_columns.len() < 2
        {
            return Ok(None);
        }
        let Some(length) = length else {
            // They may be the periods of a tariff, which `--merge` adds up to days.
            return if self.options.merge.is_some() {
                Ok(None)
            } else {
                Err(Fault::WhichPeriod(self.body.label(column)).into())
            };
        };
        let numbering = Some(Numbering { length, first, periods: true });
        Ok(Some(Times { numbering, named_end: false, ..self.alone(Stamp { clock: Some(column), ..date }) }))
    }

    /// Whether a stamp's date columns hold days, without times.
    pub(super) fn is_day(&self, stamp: &Stamp) -> bool {
        stamp.parts.name_day()
            || stamp.parts.period.is_none() && stamp.yearly.is_none() && self.is_bare_date(stamp.date)
    }

    /// Whether a column holds days, without times.
    fn is_bare_date(&self, column: usize) -> bool {
        let profile = &self.profiles[column];
        match counting(profile) {
            Some(Counting::SpreadsheetDays) => profile.whole,
            Some(counting) => counting == Counting::Digits(8),
            None => profile.kind == Kind::Date && !profile.timed,
        }
    }

    pub(super) fn stamp(&self, date: usize, clock: Option<usize>) -> Stamp {
        let profile = &self.profiles[date];
        let counting = (profile.kind == Kind::Number).then(|| counting(profile).unwrap_or(Counting::Rounds));
        let utc = [date].into_iter().chain(clock).any(|column| self.profiles[column].words.is_utc());
        let yearly = profile.part.filter(|_| profile.yearly);
        Stamp { date, clock, counting, utc, unordered: profile.unordered, yearly, ..Stamp::default() }
    }

    fn says(&self, stamp: Stamp, what: impl Fn(&Profile) -> bool) -> bool {
        stamp.columns().any(|column| what(&self.profiles[column]))
    }

    pub(super) fn alone(&self, stamp: Stamp) -> Times {
        // Hours that count from 1 to 24 are the hours that have ended.
        let hours = stamp.clock.map(|clock| &self.profiles[clock]).filter(|p| p.kind == Kind::Number);
        let hours = hours.filter(|p| p.whole && stamp.parts.minute.is_none());
        let ordinal = hours.is_some_and(|p| p.least >= 1 && p.greatest >= 24);
        let named_end = ordinal || self.says(stamp, |p| p.words.is_end());
        let numbering = hours.map(|_| Numbering { length: 3600, first: named_end.into(), periods: false });
        Times { stamp, until: None, named_end, numbering, zone: None, headed: None }
    }

    /// The one stamp that is the readings' time, or the two that are their start and end.
    fn choose(&self, mut stamps: Vec<Stamp>) -> Result<Times, Fault> {
        // A year, a month and a day in three columns are no rounds, even if only one of them varies.
        let numbered = stamps.iter().all(|stamp| stamp.counting == Some(Counting::Rounds));
        let mut prefer = |wanted: &dyn Fn(&Profile) -> bool| {
            if stamps.iter().any(|&stamp| self.says(stamp, wanted)) {
                stamps.retain(|&stamp| self.says(stamp, wanted));
            }
        };
        prefer(&|p| if numbered { p.words.is_round() } else { p.varies });
        prefer(&|p| p.words.is_time() || p.words.is_start() || p.words.is_end());
        let bound =
            |stamp, other| self.says(stamp, |p| p.words.is_end()) && !self.says(other, |p| p.words.is_end());
        match *stamps {
            [stamp] => Ok(self.alone(stamp)),
            [stamp, until] | [until, stamp] if bound(until, stamp) => {
                // A bare last date may or may not belong to the interval, so the gaps tell its length instead.
                let exact = until.clock.is_some() || !self.is_bare_date(until.date);
                let until = Some(until).filter(|until| exact && until.counting != Some(Counting::Rounds));
                Ok(Times { until, named_end: false, numbering: None, ..self.alone(stamp) })
            }
            _ => Err(Fault::WhichTime(self.body.labels(stamps.into_iter().flat_map(Stamp::columns)))),
        }
    }
}

/// What a column's numbers would count if they were times.
pub(super) fn counting(profile: &Profile) -> Option<Counting> {
    if profile.kind != Kind::Number {
        return None;
    }
    if profile.words.is_round() && profile.whole && profile.greatest < 10_000_000 {
        return Some(Counting::Rounds);
    }
    let hours = Counting::Digits(10);
    if profile.whole && !profile.words.is_unix() && hours.fits(profile.least) && hours.fits(profile.greatest)
    {
        return Some(hours);
    }
    Counting::of(profile.least, profile.greatest, profile.whole)
}
