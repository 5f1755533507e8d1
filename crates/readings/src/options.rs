//! What the user says about a table, where the table cannot say it.

use std::str::FromStr;

use hushsum::Decimal;
use hushsum::units::{Clock, Interval};
use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::error::{Fault, Quoted, ReadError};
use crate::setting::Setting;

/// How to read a table. What is left at its default is taken from the data, or asked for.
///
/// A column is given by its name, in any letter case, or by its number, counted from 1.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The measures, categories and records to read. Only their names, choices, units and number count. Without it, a
    /// reading is one value.
    pub wanted: Option<hushsum::Table>,
    /// Choices that hold for every row, so that their categories need no column.
    pub set: Vec<Setting>,
    /// The round of a table that has no times. A table that has times is then refused.
    pub round: Option<u32>,
    /// The member for whom records are read. A column that repeats this name is the member's, under any heading.
    pub own_name: Option<String>,
    /// The column that names the member, or `none`.
    pub member_column: Option<String>,
    /// The column with the time, or two for a separate date and time of day, or `none`.
    pub time_columns: Vec<String>,
    /// The columns with the readings. `*` stands for any text. Measures take one each, in order or as `NAME=COLUMN`.
    pub value_columns: Vec<String>,
    /// Only rows that pass every filter are read.
    pub filters: Vec<Filter>,
    /// How to read a date like `01/02/2024`.
    pub date_order: Option<DateOrder>,
    /// How to read a number like `1,234`.
    pub decimal: Option<DecimalMark>,
    /// The zone of times that carry no offset, and of daily rounds. UTC if not given.
    pub timezone: Option<TimeZone>,
    /// Which end of its interval a reading's time marks.
    pub stamps: Option<Stamps>,
    /// How long each reading lasts, where the gaps between readings would mislead. In a table that has numbers in
    /// place of times, they then count such steps from the start.
    pub step: Option<Interval>,
    /// How several readings in one round become one.
    pub merge: Option<Merge>,
    /// Gives a value also to a round that the readings cover only in part.
    pub keep_partial: bool,
    /// The values are meter totals, and a reading is the growth from one to the next.
    pub cumulative: bool,
    /// A factor for every reading, to convert units.
    pub scale: Option<Decimal>,
    /// The encoding of text files, such as `windows-1251` or `shift_jis`.
    pub encoding: Option<String>,
    /// Values that mean "no reading", such as `-999`, beside the usual words. With `none` among them, a value that
    /// only looks like such a mark is a reading.
    pub missing: Vec<String>,
    /// The sheet of a workbook, by name or number, or else the file in an archive or the list in JSON.
    pub sheet: Option<String>,
    /// The length of a round.
    pub every: Option<Interval>,
    /// When round 0 begins. Earlier readings are skipped.
    pub start: Option<Timestamp>,
    /// An existing cohort's clock. It overrides `every` and `start`, and an earlier reading is an error.
    pub clock: Option<Clock>,
    /// Skips the readings before that clock's start, where they would be an error.
    pub skip_earlier: bool,
    /// Only warns of a reading that is very many rounds from the others, for a caller that spends nothing on the
    /// rounds between them.
    pub allow_gaps: bool,
    /// The table is one of groups, which need have no number in it.
    pub(crate) wordy: bool,
    /// A workbook's numbers keep their currencies and per cent signs, and its hidden rows are listed.
    pub(crate) as_shown: bool,
}

impl Options {
    pub(crate) fn zone(&self) -> TimeZone {
        self.timezone.clone().unwrap_or(TimeZone::UTC)
    }

    /// The length of a round, if it is given.
    pub(crate) fn round_length(&self) -> Option<Interval> {
        self.clock.as_ref().map(|clock| clock.every).or(self.every)
    }
}

/// Keeps the rows whose cell matches a pattern. Written `COLUMN=PATTERN`, where `*` stands for any text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Filter {
    pub(crate) column: String,
    pub(crate) pattern: String,
}

impl FromStr for Filter {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Filter, ReadError> {
        match text.split_once('=') {
            Some((column, pattern)) if !column.trim().is_empty() => {
                Ok(Filter { column: column.trim().to_owned(), pattern: pattern.trim().to_owned() })
            }
            _ => Err(Fault::Filter(Quoted::new(text)).into()),
        }
    }
}

/// Declares an option that is one of a few words.
macro_rules! choice {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $word:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_doc])* $variant,)+
        }

        impl FromStr for $name {
            type Err = ReadError;

            fn from_str(text: &str) -> Result<$name, ReadError> {
                match text.to_ascii_lowercase().as_str() {
                    $($word => Ok($name::$variant),)+
                    _ => Err(Fault::Choice(Quoted::new(text), &[$($word),+]).into()),
                }
            }
        }
    };
}

choice! {
    /// The order of a date's numbers.
    DateOrder {
        /// `dmy`: `31/01/2024`.
        DayFirst = "dmy",
        /// `mdy`: `01/31/2024`.
        MonthFirst = "mdy",
        /// `ymd`: `24-01-31`.
        YearFirst = "ymd",
    }
}

choice! {
    /// The sign before a number's decimals.
    DecimalMark {
        /// `point`: `1,234.5`.
        Point = "point",
        /// `comma`: `1.234,5`.
        Comma = "comma",
    }
}

choice! {
    /// Which end of its interval a reading's time marks.
    Stamps {
        /// `start`: the first quarter of an hour is stamped `00:00`.
        Start = "start",
        /// `end`: it is stamped `00:15`.
        End = "end",
    }
}

choice! {
    /// How several readings in one round become one.
    Merge {
        /// `sum`: for amounts, such as energy or steps.
        Sum = "sum",
        /// `mean`: for levels, such as power. Each reading counts for as long as it lasts.
        Mean = "mean",
        /// `last`: the latest.
        Last = "last",
    }
}
