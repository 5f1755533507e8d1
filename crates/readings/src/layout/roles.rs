//! Decides which columns hold the member, the time and the values.

use hushsum::units::Interval;

use super::body::Body;
use super::doubts;
use super::fields::{self, Chooser};
use super::numbering::Numbering;
use super::profile::{Profile, repeats};
use super::records;
use super::series::{self, Headings, Series, Slot};
use super::times::{Finder, Times, counting};
use crate::cell::{Counting, DAY, Kind, fold, matches};
use crate::error::{Fault, Quoted, ReadError};
use crate::options::Options;

/// What tells a row's values apart.
pub(crate) enum Shape {
    /// A row has one value.
    Long,
    /// Each value is another measure's. There may be none.
    Measures,
    /// Each value is another member's.
    MemberColumns,
    /// Each value is for one of these rounds.
    RoundColumns(Vec<u32>),
    /// Each value is for the time that heads its column.
    DateColumns(Option<Counting>),
    /// Each value is for one of these stretches of the row's day.
    ClockColumns(Vec<Slot>),
    /// Each value is for the period of the row's day that has this number.
    PeriodColumns(Vec<u32>, Numbering),
    /// Each value is for one of these stretches of the row's hour.
    MinuteColumns(Vec<Slot>),
}

/// The purposes of the columns.
pub(crate) struct Roles {
    pub member: Option<usize>,
    pub times: Option<Times>,
    pub values: Vec<usize>,
    pub shape: Shape,
}

/// The columns, as they are given their purposes one after another.
struct Columns<'a> {
    body: &'a Body<'a>,
    profiles: &'a [Profile],
    taken: Vec<bool>,
}

pub(super) fn assign(
    body: &Body<'_>,
    profiles: &[Profile],
    choosers: &[Chooser<'_>],
    options: &Options,
) -> Result<Roles, ReadError> {
    let mut columns = Columns { body, profiles, taken: vec![false; body.width] };
    let finder = Finder { body, profiles, options };
    let is_none = |name: &&String| name.eq_ignore_ascii_case("none") && body.named(name) == Ok(None);
    let finds_member = options.member_column.is_none();
    let finds_times = options.time_columns.is_empty();
    let records = options.records().is_some();

    let member = options.member_column.iter().find(|name| !is_none(name));
    let mut member = member.map(|name| body.column(name, "--member-column")).transpose()?;
    let given = options.time_columns.iter().filter(|name| !is_none(name));
    let given = given.map(|name| body.column(name, "--time-column"));
    let given = given.collect::<Result<Vec<_>, _>>()?;
    columns.claim(member.into_iter().chain(given.iter().copied()))?;
    let mut times = (!given.is_empty()).then(|| finder.given(&given)).transpose()?;
    // A category may also be the member's or the time's column, as `month` may.
    choosers.iter().filter_map(|chooser| chooser.column).for_each(|column| columns.taken[column] = true);
    let measures = fields::measures(body, options)?;
    let mut values = match &measures {
        Some(measures) => columns.claim(measures.iter().copied()).map(|()| measures.clone())?,
        None => columns.asked_values(&options.bare_columns())?,
    };

    let among = if values.is_empty() { columns.free(|_| true) } else { values.clone() };
    let series = Series::find(body, if measures.is_some() || records { &[] } else { &among });
    let serial = series.as_ref().map_or(&[][..], |series| &series.columns);
    serial.iter().for_each(|&column| columns.taken[column] = true);

    if finds_times {
        let mut free = columns.free(|p| !records || records::may_be_time(p, options));
        // Beside columns that are times, a date is only the row's time if its name says so.
        let dated = matches!(series, Some(Series { headings: Headings::Dates(_), .. }));
        if (dated || serial.len() > 2)
            && free.iter().any(|&column| profiles[column].words.member_rank().is_some())
        {
            let clocks =
                matches!(series, Some(Series { headings: Headings::Clocks(_) | Headings::Hours(_), .. }));
            let names_time = |p: &Profile| {
                p.words.is_time() || !dated && p.kind == Kind::Date && p.words.mentions_time() && p.timed
            };
            free.retain(|&column| clocks || names_time(&profiles[column]));
        }
        let few = columns.free(|p| p.kind == Kind::Number).len() <= 3;
        times = finder.find(&free, !records && serial.is_empty() && (few || body.header.is_some()))?;
    }
    times.into_iter().flat_map(Times::columns).for_each(|column| columns.taken[column] = true);
    times = times.map(|times| finder.complete(times, &columns.free(|_| true))).transpose()?;
    times.into_iter().flat_map(Times::columns).for_each(|column| columns.taken[column] = true);
    let has_values = !values.is_empty() || !serial.is_empty() || measures.is_some();
    if finds_member {
        member = if records {
            records::holder(body, profiles, &columns.free(Profile::could_name), options)?
        } else {
            columns.member(times, has_values)?
        };
        columns.claim(member)?;
    }
    if finds_times && !records && times.is_none() && serial.is_empty() {
        times = columns
            .unnamed_rounds(member, has_values)?
            .map(|column| finder.alone(finder.stamp(column, None)));
        columns.claim(times.map(|times| times.stamp.date))?;
    }

    if options.round.is_some() && (times.is_some() || !serial.is_empty()) {
        let own = times.into_iter().flat_map(Times::columns).chain(serial.iter().copied());
        return Err(Fault::OwnTimes(body.labels(own)).into());
    }
    if let Some(Series { columns: serial, headings }) = series {
        let by_day = times.is_some_and(|times| times.stamp.clock.is_none() && finder.is_day(&times.stamp));
        let by_month =
            times.is_some_and(|times| times.stamp.parts.period.is_some() && !times.stamp.parts.name_day());
        // Whether numbered columns are stretches of time, where they could also be members.
        let are_times = |length: i64, named: bool, plausible: bool| {
            let length = Interval::Seconds(length as u32);
            if member.is_some() || named || options.step == Some(length) {
                Ok(true)
            } else if plausible && values.is_empty() {
                Err(Fault::MembersOrTimes(body.labels(serial.iter().copied()), length))
            } else {
                Ok(false)
            }
        };
        let shape = match headings {
            Headings::Dates(counting) if times.is_none() => Some(Shape::DateColumns(counting)),
            Headings::Clocks(slots) | Headings::Hours(slots) if by_day => Some(Shape::ClockColumns(slots)),
            Headings::Clocks(_) | Headings::Hours(_) if times.is_none() => Some(in_order(&serial)),
            Headings::Numbers(prefix, numbers) if times.is_none() => {
                Some(Shape::RoundColumns(series::rounds(&prefix, &numbers)))
            }
            Headings::Numbers(prefix, numbers) if by_day => match series::numbering(&numbers) {
                Some(numbering) => {
                    let spare = DAY % (numbers.len() as i64 * numbering.length) != 0;
                    let plausible = prefix.member_rank().is_none() && !spare;
                    let named = prefix.is_hour() || prefix.is_period();
                    are_times(numbering.length, named, plausible)?
                        .then_some(Shape::PeriodColumns(numbers, numbering))
                }
                None => None,
            },
            Headings::Numbers(_, numbers)
                if by_month && values.is_empty() && (28..=31).contains(&numbers.len()) =>
            {
                return Err(Fault::DaysOfMonth(body.labels(serial)).into());
            }
            Headings::Numbers(prefix, numbers)
                if !by_month && times.is_some_and(|times| times.stamp.counting != Some(Counting::Rounds)) =>
            {
                // A few numbers like `depth30, depth60` are too little to go by.
                let few = numbers.len() < 12 && !prefix.is_minute() && !prefix.is_empty() && numbers[0] > 0;
                match series::minute_slots(&numbers).filter(|_| !few) {
                    Some(slots) => {
                        let named = prefix.is_minute()
                            || body.name(serial[0]).starts_with(':')
                            || prefix.is_value() && numbers[0] == 0 && values.is_empty();
                        let plausible = prefix.is_empty()
                            && (body.name(serial[0]).ends_with("00")
                                || numbers[0] >= 5 && numbers.len() >= 4);
                        are_times(slots[1].clock, named, plausible)?.then_some(Shape::MinuteColumns(slots))
                    }
                    None => None,
                }
            }
            Headings::Clocks(_) => return Err(Fault::WhichValue(body.labels(serial)).into()),
            _ => None,
        };
        if let Some(shape) = shape {
            return Ok(Roles { member, times, values: serial, shape });
        }
        serial.iter().for_each(|&column| columns.taken[column] = false);
    }

    let one_round = records || options.round.is_some();
    if member.is_none() && times.is_none() && !one_round {
        return Err(Fault::NoKeys(body.labels(0..body.width)).into());
    }
    if values.is_empty() && measures.is_none() {
        let several = !one_round && (member.is_none() || times.is_none());
        values = columns.values(member, several, options.cumulative)?;
    }
    let is_long = values.len() == 1 || measures.is_some();
    let shape = match (values.len(), member, times) {
        (_, _, None) if is_long && options.clock.is_some() && options.round.is_none() => {
            return Err(Fault::NoTime(if records {
                "; if it is one round's, pass --round or --at"
            } else {
                ""
            })
            .into());
        }
        _ if measures.is_some() => Shape::Measures,
        (1, ..) => Shape::Long,
        _ if one_round => return Err(Fault::OneValue(body.labels(values)).into()),
        (_, None, _) => Shape::MemberColumns,
        (_, _, None) => in_order(&values),
        _ => return Err(Fault::OneValue(body.labels(values)).into()),
    };
    Ok(Roles { member, times, values, shape })
}

fn in_order(columns: &[usize]) -> Shape {
    Shape::RoundColumns((0..columns.len() as u32).collect())
}

impl Columns<'_> {
    fn claim(&mut self, columns: impl IntoIterator<Item = usize>) -> Result<(), Fault> {
        let twice = columns.into_iter().find(|&column| std::mem::replace(&mut self.taken[column], true));
        twice.map_or(Ok(()), |column| Err(Fault::TwoRoles(self.body.label(column))))
    }

    fn free(&self, wanted: impl Fn(&Profile) -> bool) -> Vec<usize> {
        (0..self.body.width).filter(|&column| !self.taken[column] && wanted(&self.profiles[column])).collect()
    }

    /// The columns of `--value-column`. A pattern passes over those that name the member or the time.
    fn asked_values(&mut self, names: &[&str]) -> Result<Vec<usize>, Fault> {
        let mut values = Vec::new();
        for &name in names {
            let found = match self.body.column(name, "--value-column") {
                Ok(column) if !name.contains('*') || self.body.name(column) == name => vec![column],
                Err(fault) if !name.contains('*') => return Err(fault),
                _ => {
                    let mut found =
                        self.free(|p| matches!(p.kind, Kind::Number | Kind::Missing) && !p.words.is_key());
                    found.retain(|&column| matches(&fold(name), &fold(self.body.name(column))));
                    found
                }
            };
            if found.is_empty() {
                let all = self.body.labels(0..self.body.width);
                return Err(Fault::NoSuchColumn(Quoted::new(name), all, "--value-column"));
            }
            self.claim(found.iter().copied())?;
            values.extend(found);
        }
        Ok(values)
    }

    /// The member's column: one that is named so, or else the one that tells apart rows of the same time.
    fn member(&self, times: Option<Times>, has_values: bool) -> Result<Option<usize>, ReadError> {
        let shared_times =
            || times.map_or(Ok(true), |times| repeats(self.body, &Vec::from_iter(times.stamp.columns())));
        let timed =
            times.is_some_and(|times| times.stamp.columns().any(|column| self.profiles[column].varies));
        let numbers_rows = |p: &Profile| timed && p.counts_rows && p.words.is_bare_id();

        let mut named = self.free(|p| p.could_name() && p.words.member_rank().is_some() && !numbers_rows(p));
        // A column of numbers called `home` may as well be one member's readings.
        // It is not, if it stands before the time or another column is named as the readings.
        let valued =
            !self.free(|p| p.kind == Kind::Number && p.words.is_value() && !p.words.is_total()).is_empty();
        let doubtful = |column: usize| {
            let (p, leads) = (&self.profiles[column], times.is_some_and(|times| column < times.stamp.date));
            let loose =
                p.kind == Kind::Number && p.varies && !p.words.is_id() && p.words.member_rank() > Some(0);
            loose && !leads && !valued
        };
        if named.iter().any(|&column| doubtful(column)) && !shared_times()? {
            named.retain(|&column| !doubtful(column));
        }
        let rank = |column: usize| (!self.profiles[column].varies, self.profiles[column].words.member_rank());
        named.sort_by_key(|&column| (rank(column), fold(self.body.name(column))));
        match *named {
            [best, next, ..] if rank(best) == rank(next) && self.profiles[best].varies => {
                let is_id =
                    |&column: &usize| rank(column) == rank(best) && self.profiles[column].words.says_id();
                return match *named.iter().copied().filter(is_id).collect::<Vec<_>>() {
                    [id] => Ok(Some(id)),
                    _ => Err(Fault::WhichMember(self.body.labels(named)).into()),
                };
            }
            [best, ..] => return Ok(Some(best)),
            [] => {}
        }

        let plain = |p: &Profile| {
            let other = p.words.is_label() || p.words.is_aside() || p.words.is_value() || p.words.is_time();
            (p.varies || times.is_none()) && !other && !numbers_rows(p)
        };
        let mut found = self.free(|p| p.kind == Kind::Text && plain(p));
        found.retain(|&column| !self.body.is_filtered(column));
        let numbers = self.free(|p| p.kind == Kind::Number);
        if found.is_empty() && numbers.len() > usize::from(!has_values) {
            // Members with numbers stand before their values, and are not the rounds 0, 1, 2.
            let (first, profile) = (numbers[0], &self.profiles[numbers[0]]);
            let rounds = times.is_none() && !has_values && (profile.counts_rows || numbers.len() == 3);
            let leads = times.is_some_and(|times| first < times.stamp.date) && numbers.len() == 2;
            if profile.whole
                && !rounds
                && (plain(profile) || leads && profile.words.is_empty() && !profile.varies)
            {
                if leads && self.body.header.is_none() {
                    return Ok(Some(first));
                }
                found.push(first);
            }
        }
        match *found {
            [] => Ok(None),
            _ if !shared_times()? => Ok(None),
            [member] => Ok(Some(member)),
            _ => Err(Fault::WhichMember(self.body.labels(found)).into()),
        }
    }

    /// A column of rounds that has no name: it counts the rows, or stands between the member and the value.
    fn unnamed_rounds(&self, member: Option<usize>, has_values: bool) -> Result<Option<usize>, ReadError> {
        let numbers = self.free(|p| p.kind == Kind::Number);
        let beside = (numbers.len() + usize::from(has_values)).saturating_sub(1);
        let Some(&first) = numbers.first().filter(|_| beside > 0) else { return Ok(None) };
        let profile = &self.profiles[first];
        let fits = match member {
            _ if counting(profile) != Some(Counting::Rounds) || profile.words.is_value() => false,
            // Under any other name, the numbers 1, 2, 3 may as well be members.
            None if !profile.words.is_bare_id() => false,
            None => profile.counts_rows && (beside == 1 || self.body.header.is_some()),
            Some(member) => beside == 1 && repeats(self.body, &[member])?,
        };
        Ok(fits.then_some(first))
    }

    /// The column of the readings or, where the table lacks a member or a time, `several` that stand for them.
    fn values(
        &self,
        member: Option<usize>,
        several: bool,
        cumulative: bool,
    ) -> Result<Vec<usize>, ReadError> {
        let key = |p: &Profile| {
            p.words.is_time()
                || p.words.is_zone()
                || p.words.is_id() && (p.counts_rows || !p.words.is_value())
        };
        let index = |p: &Profile| p.counts_rows && p.words.is_bare_id() && self.body.header.is_some();
        let mut numbers = self.free(|p| p.kind == Kind::Number && !key(p) && !index(p));
        numbers.retain(|&column| !self.body.is_filtered(column) || self.profiles[column].unit.is_some());
        let those = |columns: &[usize], wanted: &dyn Fn(&Profile) -> bool| -> Vec<usize> {
            columns.iter().copied().filter(|&column| wanted(&self.profiles[column])).collect()
        };
        let beside = |p: &Profile| p.words.is_beside() && !p.words.is_value();
        let parts = those(&numbers, &|p| !p.words.is_total() && !beside(p));
        if several && parts.len() > 1 {
            numbers.retain(|&column| !self.profiles[column].words.is_total());
        }
        let named = those(&numbers, &|p| p.words.is_value());
        let picked = if let [picked] = *named { Some(picked) } else { None };
        doubts::total_or_usage(self.body, self.profiles, (member, &numbers), picked, cumulative)?;
        // The readings' own column may be empty or damaged. No other column is then used in its place.
        let unsound =
            self.free(|p| matches!(p.kind, Kind::Text | Kind::Missing) && p.words.is_value() && !key(p));
        match (&*named, &*unsound, &*numbers) {
            (&[picked], ..) => {
                // `gas (m3)` is not preferred to `electricity` just because it has a unit.
                let metered = |column: &usize| self.profiles[*column].words.metered();
                let rival = |column: &usize| {
                    metered(column).zip(metered(&picked)).is_some_and(|(one, other)| one != other)
                };
                if !parts.iter().any(rival) {
                    return Ok(named);
                } else if several {
                    return Err(Fault::Quantities(self.body.labels(numbers)).into());
                }
            }
            ([], [_], _) if parts.is_empty() => return Ok(unsound),
            ([], [], [_]) => return Ok(numbers),
            (_, _, []) => return Err(Fault::NoValues(self.body.labels(0..self.body.width)).into()),
            _ if several && doubts::differ(self.profiles, &numbers) => {
                return Err(Fault::Quantities(self.body.labels(numbers)).into());
            }
            ([], [], _) if several && parts.len() == numbers.len() => {
                // A member or a round without readings still has its column.
                let blank =
                    |p: &Profile| p.kind == Kind::Missing && !p.words.is_empty() && !beside(p) && !key(p);
                numbers.extend(self.free(blank));
                numbers.sort_unstable();
                return Ok(numbers);
            }
            _ => {}
        }
        let all = self.body.labels(numbers.into_iter().chain(unsound));
        Err(if several { Fault::WhichValue(all) } else { Fault::OneValue(all) }.into())
    }
}
