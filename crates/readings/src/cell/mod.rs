//! Reads a single cell, before the rest of its column is known.

mod counting;
mod number;
mod offset;
mod text;
mod time;
mod unit;

pub(crate) use counting::Counting;
pub(crate) use number::{Number, day_fraction, floor};
pub(crate) use offset::Local;
pub use text::fold;
pub(crate) use text::{composed, matches, member_name, position_of, trim};
pub(crate) use time::{
    DAY, Day, When, civil, days_from_epoch, full_year, is_afternoon, week_day, year_and_number,
};
pub use unit::unit;
pub(crate) use unit::unit_in_heading;

/// What a cell looks like.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    #[default]
    Missing,
    Text,
    Number,
    /// A time of day, or a stretch of the day.
    Clock,
    /// A date, with or without a time.
    Date,
}

impl Kind {
    pub(crate) fn of(cell: &str) -> Kind {
        if Number::parse(cell).is_some() {
            return Kind::Number;
        }
        match When::parse(cell) {
            Some(When { day: Some(_), .. }) => Kind::Date,
            Some(_) => Kind::Clock,
            None if is_missing(cell) => Kind::Missing,
            None if Number::with_unit(cell).is_some() => Kind::Number,
            None => Kind::Text,
        }
    }

    pub(crate) fn is_typed(self) -> bool {
        !matches!(self, Kind::Missing | Kind::Text)
    }
}

/// Counts the kinds in a column.
#[derive(Clone, Copy, Default)]
pub(crate) struct Votes([usize; 5]);

impl Votes {
    pub(crate) fn add(&mut self, kind: Kind) {
        self.0[kind as usize] += 1;
    }

    /// The number of cells that are not missing.
    pub(crate) fn cast(&self) -> usize {
        self.0[1..].iter().sum()
    }

    /// The commonest kind. Text loses a tie, so that a damaged cell is reported rather than passed over.
    pub(crate) fn winner(&self) -> Kind {
        let kinds = [Kind::Text, Kind::Clock, Kind::Date, Kind::Number].into_iter();
        kinds.max_by_key(|&kind| self.0[kind as usize]).filter(|_| self.cast() > 0).unwrap_or(Kind::Missing)
    }
}

/// Whether a cell says "no reading".
pub(crate) fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 15] = [
        "",
        "null",
        "na",
        "n/a",
        "n.a.",
        "#n/a",
        "nan",
        "none",
        "\\n",
        "?",
        "-",
        "--",
        "–",
        "unavailable",
        "unknown",
    ];
    WORDS.iter().any(|word| cell.eq_ignore_ascii_case(word))
}
