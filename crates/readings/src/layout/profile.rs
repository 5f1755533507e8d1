//! What each column holds.

use std::collections::HashSet;

use super::body::{Body, is_total};
use crate::cell::{Day, Kind, Number, Votes, When, floor, unit, unit_in_heading, year_and_number};
use crate::error::ReadError;
use crate::words::{Part, Words};

/// The most different texts that a profile remembers.
const TEXTS: usize = 8;

#[derive(Default)]
pub(super) struct Profile {
    pub words: Words,
    pub kind: Kind,
    /// Two of its cells differ, anywhere in the file.
    pub varies: bool,
    /// It counts the rows, through the whole file.
    pub counts_rows: bool,
    /// A date has a time other than midnight.
    pub timed: bool,
    /// A date could have its numbers in another order.
    pub unordered: bool,
    /// No number has a fraction or a minus sign.
    pub whole: bool,
    /// The least and the greatest whole part of its numbers.
    pub least: u64,
    pub greatest: u64,
    /// Its first few different texts.
    pub texts: Vec<String>,
    /// Its first cell that is not missing.
    pub first: String,
    /// The piece of a date that its name says it holds.
    pub part: Option<Part>,
    /// Its cells have a year, and the number of one such piece of it.
    pub yearly: bool,
    /// The unit that most of its cells have, or else its heading.
    pub unit: Option<&'static str>,
    /// The first unit in a cell, and how many cells have one.
    measured: Option<(&'static str, usize)>,
    /// Its name says that it holds hours.
    hours: bool,
    previous: Option<u64>,
    votes: Votes,
}

impl Profile {
    pub(super) fn new(name: &str) -> Profile {
        let words = Words::of(name);
        Profile {
            hours: words.is_hour(),
            // `KW` is a German week, and `kW` is not.
            part: words.part().filter(|_| !name.contains("kW") && name != "kw"),
            unit: unit_in_heading(name),
            words,
            counts_rows: true,
            whole: true,
            least: u64::MAX,
            ..Profile::default()
        }
    }

    /// Adds one cell to the profile.
    pub(super) fn sample(&mut self, cell: &str) {
        let most = match self.part {
            _ if self.unit.is_some() && Number::parse(cell).is_some_and(|number| number.mark.is_some()) => 0,
            Some(Part::Week) => 53,
            Some(Part::Month) => 12,
            Some(Part::Quarter) => 4,
            _ => 0,
        };
        if let Some((_, number)) = (most > 0).then(|| year_and_number(cell)).flatten() {
            self.yearly = number <= most && (self.yearly || self.votes.cast() == 0);
            if self.yearly {
                return self.votes.add(Kind::Date);
            }
        }
        let Some((number, unit)) = Number::with_unit(cell) else {
            let kind = Kind::of(cell);
            if let Some(When { day: Some(day), clock, .. }) = When::parse(cell) {
                self.timed |= clock > Some(0);
                self.unordered |= matches!(day, Day::Unordered(..));
            }
            return self.votes.add(kind);
        };
        if let Some(unit) = unit {
            self.measured.get_or_insert((unit, 0)).1 += 1;
        }
        let floor = floor(number.value).unwrap_or(0);
        self.whole &= number.whole().is_some();
        (self.least, self.greatest) = (self.least.min(floor), self.greatest.max(floor));
        self.votes.add(Kind::Number);
    }

    /// Notes what only the whole column can tell.
    fn follow(&mut self, cell: &str) {
        if self.counts_rows {
            let number = cell.parse::<u64>().ok();
            self.counts_rows =
                number.is_some() && self.previous.is_none_or(|last| last.checked_add(1) == number);
            self.previous = number;
        }
        if self.first.is_empty() {
            cell.clone_into(&mut self.first);
        }
        self.varies |= self.first != cell;
        let wordy = || cell.starts_with(|c: char| !c.is_ascii_digit() && c != '-');
        if self.texts.len() < TEXTS && wordy() && !self.texts.iter().any(|text| text == cell) {
            self.texts.push(cell.to_owned());
        }
    }

    fn is_settled(&self, enough: usize) -> bool {
        self.varies && !self.counts_rows && self.has_sampled(enough)
    }

    /// Whether enough cells have been seen. Only a day's last hour shows whether hours count from 1, and it may be
    /// late.
    fn has_sampled(&self, enough: usize) -> bool {
        self.votes.cast() >= enough && !(self.hours && (1..24).contains(&self.greatest) && self.least > 0)
    }

    /// Whether it holds numbers that could be readings too.
    pub(super) fn is_other_measure(&self) -> bool {
        self.kind == Kind::Number && self.varies && !self.counts_rows && !self.words.is_key()
    }

    /// Whether it could hold members' names or numbers.
    pub(super) fn could_name(&self) -> bool {
        self.kind == Kind::Text || self.kind == Kind::Number && self.whole
    }
}

/// Profiles every column. It stops early once more rows could change nothing.
pub(super) fn profiles(body: &Body<'_>) -> Result<Vec<Profile>, ReadError> {
    let mut profiles: Vec<Profile> = (0..body.width).map(|column| Profile::new(body.name(column))).collect();
    let enough = (6_000 / body.width.max(1)).max(8);
    let mut open: Vec<usize> = (0..body.width).collect();
    let mut walk = body.walk();
    while let Some(row) = walk.next()?.filter(|_| !open.is_empty()) {
        let lone = body.width > 1 && row.filled() == 1;
        if lone || is_total(row) {
            continue;
        }
        let mut settled = false;
        for &column in open.iter().take_while(|&&column| column < row.cells.len()) {
            let (profile, cell) = (&mut profiles[column], row.cell(column));
            if !body.is_missing(cell) {
                profile.follow(cell);
                if !profile.has_sampled(enough) {
                    profile.sample(cell);
                }
                settled |= profile.is_settled(enough);
            }
        }
        if settled {
            open.retain(|&column| !profiles[column].is_settled(enough));
        }
    }
    for (column, profile) in profiles.iter_mut().enumerate() {
        let in_cells =
            profile.measured.filter(|&(_, cells)| cells * 2 >= profile.votes.cast()).map(|(unit, _)| unit);
        let under = body.units.as_ref().map(|units| units.cell(column));
        let under = under.and_then(|cell| unit(cell).or_else(|| unit_in_heading(cell)));
        profile.unit = in_cells.or(under).or(profile.unit);
        profile.kind = profile.votes.winner();
        profile.counts_rows &= profile.varies;
    }
    Ok(profiles)
}

/// Whether rows share the cells of these columns more often than a clock change explains.
pub(super) fn repeats(body: &Body<'_>, columns: &[usize]) -> Result<bool, ReadError> {
    let (mut seen, mut rows) = (HashSet::new(), 0);
    let mut walk = body.walk();
    while let Some(row) = walk.next()? {
        seen.insert(row.joined(columns));
        rows += 1;
        if rows > 1000 && seen.len() * 4 <= rows * 3 {
            break;
        }
    }
    Ok(seen.len() * 4 <= rows * 3)
}
