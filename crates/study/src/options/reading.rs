//! The options that say how to read a table, which `read`, `simulate` and `encrypt` share.

use crate::keywords::{self, Keywords};
use hushsum::Decimal;
use hushsum::units::Interval;
use hushsum_readings::{DateOrder, DecimalMark, Filter, Merge, Options, Stamps};

/// How to read a table. A column is given by its name, or by its number from 1.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, Keywords)]
#[command(next_help_heading = "Reading options")]
pub struct ReadingOptions {
    /// The column that names the member, by name or number; or none
    #[arg(long, value_name = "COLUMN")]
    pub member_column: Option<String>,
    /// The column with the time; twice for a separate date and time; or none
    #[arg(long, value_name = "COLUMN")]
    pub time_column: Vec<String>,
    /// The column with the readings; several, or a pattern with *, for a column per member or round. For a measure or category: NAME=COLUMN
    #[arg(long, value_name = "COLUMN")]
    pub value_column: Vec<String>,
    /// Read only the rows whose cell matches; * stands for any text
    #[arg(long = "where", value_name = "COLUMN=PATTERN")]
    pub filters: Vec<Filter>,
    /// How to read a date like 01/02/2024
    #[arg(long, value_name = "dmy|mdy|ymd")]
    pub date_order: Option<DateOrder>,
    /// The decimal mark, for numbers like 1,234
    #[arg(long, value_name = "point|comma")]
    pub decimal: Option<DecimalMark>,
    /// Which end of its interval a reading's time marks [default: start]
    #[arg(long, value_name = "start|end")]
    pub stamps: Option<Stamps>,
    /// How long each reading lasts [default: as the gaps between readings show]
    #[arg(long, value_name = "LENGTH")]
    pub step: Option<Interval>,
    /// How several readings in one round become one
    #[arg(long, value_name = "sum|mean|last")]
    pub merge: Option<Merge>,
    /// Give a value also to a round that the readings cover only in part
    #[arg(long)]
    pub keep_partial: bool,
    /// The values are meter totals: read the growth from each to the next
    #[arg(long)]
    pub cumulative: bool,
    /// Multiply every reading, for example by 0.001 for Wh to kWh
    #[arg(long, value_name = "FACTOR", allow_negative_numbers = true)]
    pub scale: Option<Decimal>,
    /// The encoding of text that is not Unicode, like windows-1251 or shift_jis
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// A value that means no reading, like -999; may be repeated
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    pub missing: Vec<String>,
    /// The sheet of a workbook, by name or number; or the file in a zip archive, or the list in JSON
    #[arg(long, value_name = "SHEET")]
    pub sheet: Option<String>,
}

impl ReadingOptions {
    /// The reader's options, without a schedule.
    pub fn reader(&self) -> Options {
        let mut options = Options::default();
        options.member_column = self.member_column.clone();
        options.time_columns = self.time_column.clone();
        options.value_columns = self.value_column.clone();
        options.filters = self.filters.clone();
        options.date_order = self.date_order;
        options.decimal = self.decimal;
        options.stamps = self.stamps;
        options.step = self.step;
        options.merge = self.merge;
        options.keep_partial = self.keep_partial;
        options.cumulative = self.cumulative;
        options.scale = self.scale;
        options.encoding = self.encoding.clone();
        options.missing = self.missing.clone();
        options.sheet = self.sheet.clone();
        options
    }
}
