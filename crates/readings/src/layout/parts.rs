//! Dates that stand in several columns, such as a year, a month and a day.

use super::profile::Profile;
use crate::cell::Kind;
use crate::words::Part;

/// The columns that add to a date's first one.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Parts {
    /// What the year is cut into, and that number's column.
    pub period: Option<(Part, usize)>,
    /// The day of that month or week.
    pub day: Option<usize>,
    pub minute: Option<usize>,
    pub second: Option<usize>,
    /// `AM` or `PM`.
    pub half: Option<usize>,
}

impl Parts {
    pub(super) fn columns(self) -> impl Iterator<Item = usize> {
        [self.period.map(|(_, column)| column), self.day, self.minute, self.second, self.half]
            .into_iter()
            .flatten()
    }

    /// Whether they name a day, and not a longer time.
    pub(super) fn name_day(self) -> bool {
        self.day.is_some() || matches!(self.period, Some((Part::DayOfYear, _)))
    }
}

/// The only one of some columns that holds this part.
pub(super) fn column_of(part: Part, columns: &[usize], profiles: &[Profile]) -> Option<usize> {
    let holds = |&&column: &&usize| {
        let p = &profiles[column];
        let sixtieths = matches!(part, Part::Minute | Part::Second);
        let numbers = p.kind == Kind::Number && p.whole && !(sixtieths && p.greatest > 59);
        p.part == Some(part)
            && (numbers || p.kind == Kind::Text && matches!(part, Part::Month | Part::Quarter | Part::Week))
    };
    let mut found = columns.iter().filter(holds);
    found.next().copied().filter(|_| found.next().is_none())
}

/// The year's column and the others, if some columns' names make a date of them in one way only.
pub(super) fn date(columns: &[usize], profiles: &[Profile]) -> Option<(usize, Parts)> {
    let of = |part: Part| column_of(part, columns, profiles).map(|column| (part, column));
    let (_, year) = of(Part::Year)?;
    let (period, day) = match (of(Part::Month), of(Part::Week), of(Part::Day), of(Part::DayOfYear)) {
        (Some(month), _, Some((_, day)), _) => (month, Some(day)),
        (.., Some(day)) => (day, None),
        (None, None, Some((_, day)), _) if profiles[day].greatest > 31 => ((Part::DayOfYear, day), None),
        (None, Some(week), day, _) => (week, day.map(|(_, day)| day)),
        (Some(month), None, None, _) => (month, None),
        (None, None, None, _) => (of(Part::Quarter)?, None),
        _ => return None,
    };
    let parts = Parts { period: Some(period), day, ..Parts::default() };
    (parts.name_day() || of(Part::Hour).is_none()).then_some((year, parts))
}
