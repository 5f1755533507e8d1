//! Dates and times of day, as people and programs write them.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime, ISOWeekDate, Weekday};
use jiff::tz::Offset;

use super::text::fold;
use crate::options::DateOrder;

/// Seconds in a day on the wall clock.
pub(crate) const DAY: i64 = 86_400;

/// English, German, French, Dutch, Italian and Spanish, without accents. Three letters or more of one will do.
const MONTHS: [&str; 12] = [
    "january januar janner janvier januari gennaio enero",
    "february februar fevrier februari febbraio febrero",
    "march marz maerz mrz mars maart mrt marzo",
    "april avril aprile abril",
    "may mai mei maggio mayo",
    "june juni juin giugno junio",
    "july juli juillet luglio julio",
    "august aout augustus agosto",
    "september septembre settembre septiembre",
    "october oktober octobre ottobre octubre",
    "november novembre noviembre",
    "december dezember decembre dicembre diciembre",
];

const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday \
                        montag dienstag mittwoch donnerstag freitag samstag sonntag";

/// Abbreviations that mean one offset everywhere, in hours. `CST`, `IST` and `BST` do not.
const ZONES: [(&str, i32); 16] = [
    ("z", 0),
    ("utc", 0),
    ("gmt", 0),
    ("west", 1),
    ("cet", 1),
    ("mez", 1),
    ("cest", 2),
    ("mesz", 2),
    ("eet", 2),
    ("eest", 3),
    ("jst", 9),
    ("edt", -4),
    ("est", -5),
    ("mdt", -6),
    ("pdt", -7),
    ("pst", -8),
];

/// Days from 1970 to a date, if it exists. The years leave room to add to any of them.
pub(crate) fn days_from_epoch(year: u32, month: u32, day: u32) -> Option<i64> {
    let year = i16::try_from(year).ok().filter(|year| (1800..3000).contains(year))?;
    let date = Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(date.duration_since(Date::constant(1970, 1, 1)).as_secs() / DAY)
}

/// Days from 1970 to a day of an ISO week, of which Monday is day 1.
pub(crate) fn week_day(year: u32, week: u32, day: u32) -> Option<i64> {
    let weekday = Weekday::from_monday_one_offset(day.try_into().ok()?).ok()?;
    let date = ISOWeekDate::new(year.try_into().ok()?, week.try_into().ok()?, weekday).ok()?.date();
    days_from_epoch(date.year().try_into().ok()?, date.month() as u32, date.day() as u32)
}

/// The year and the other number of `2024-05`, `202405` or `KW 5/2024`, which only a heading tells the meaning of.
pub(crate) fn year_and_number(cell: &str) -> Option<(u32, u32)> {
    let mut numbers = cell.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty());
    let (year, number) = match (numbers.next()?, numbers.next(), numbers.next()) {
        (both, None, _) if matches!(both.len(), 5 | 6) => both.split_at(4),
        (year, Some(number), None) | (number, Some(year), None) if year.len() == 4 && number.len() <= 2 => {
            (year, number)
        }
        _ => return None,
    };
    let named_month = cell
        .split(|c: char| !c.is_alphabetic())
        .any(|word| Scanner(word.as_bytes()).name_in(&MONTHS, 3).is_some());
    Some((
        year.parse().ok().filter(|year| (1900..2100).contains(year) && !named_month)?,
        number.parse().ok()?,
    ))
}

/// Whether a cell is `PM`, if it is that or `AM`.
pub(crate) fn is_afternoon(cell: &str) -> Option<bool> {
    let mut text = Scanner(cell.as_bytes());
    text.afternoon().filter(|_| text.0.is_empty())
}

/// The wall-clock time that is this many seconds after 1970 began.
pub(crate) fn civil(seconds: i64) -> DateTime {
    Offset::UTC.to_datetime(Timestamp::from_second(seconds).unwrap_or(Timestamp::MAX))
}

/// A date as one cell writes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Day {
    /// Days from 1970.
    Known(i64),
    /// Three numbers whose order the column must settle, and the sign between them.
    Unordered([u32; 3], u8),
}

impl Day {
    /// Days from 1970, if the date exists in this order.
    pub(crate) fn in_order(self, order: DateOrder) -> Option<i64> {
        match (self, order) {
            (Day::Known(days), _) => Some(days),
            (Day::Unordered([day, month, year], _), DateOrder::DayFirst)
            | (Day::Unordered([month, day, year], _), DateOrder::MonthFirst)
            | (Day::Unordered([year, month, day], _), DateOrder::YearFirst) => {
                days_from_epoch(full_year(year), month, day)
            }
        }
    }
}

pub(crate) fn full_year(year: u32) -> u32 {
    match year {
        0..70 => year + 2000,
        70..100 => year + 1900,
        _ => year,
    }
}

/// A date, a time of day, or both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct When {
    pub day: Option<Day>,
    /// Seconds from midnight, up to `24:00`.
    pub clock: Option<i64>,
    /// The end of a stretch like `00:00-00:15`, in seconds from midnight.
    pub until: Option<i64>,
    /// Seconds ahead of UTC.
    pub offset: Option<i32>,
    /// The date and the offset of the stretch's end, where it has its own.
    pub until_day: Option<Day>,
    pub until_offset: Option<i32>,
}

impl When {
    pub(crate) fn parse(cell: &str) -> Option<When> {
        if cell.len() > 80 || !cell.bytes().any(|byte| byte.is_ascii_digit()) {
            return None;
        }
        if cell.is_ascii() {
            return Scanner(cell.as_bytes()).when();
        }
        let plain = fold(cell).replace(['年', '月', '–', '—', '→'], "-").replace('日', " ");
        Scanner(plain.as_bytes()).when()
    }
}

/// The text that is still to be read.
#[derive(Clone, Copy)]
struct Scanner<'a>(&'a [u8]);

impl<'a> Scanner<'a> {
    /// One time, or a stretch from one to another. A bare last date may or may not belong to it, and is left out.
    fn when(mut self) -> Option<When> {
        let start = self.point()?;
        if self.0.is_empty() {
            return Some(start);
        }
        self.range_separator()?;
        let end = self.point().filter(|end| self.0.is_empty() && start.until.or(end.until).is_none())?;
        let (until_day, until_offset) = (end.day, end.offset);
        match (start.clock, end.clock) {
            (None, None) => Some(start),
            (Some(_), until @ Some(_)) => {
                Some(When { until, until_day, until_offset, offset: start.offset.or(end.offset), ..start })
            }
            _ => None,
        }
    }

    /// Skips what stands between the two ends of a stretch, such as a dash.
    fn range_separator(&mut self) -> Option<()> {
        let word = self
            .attempt(|text| text.word_in(&["to", "until", "till", "bis", "tot", "a", "au", "al", "hasta"]));
        let sign = !self.take(|byte| b"-/~>".contains(byte)).is_empty();
        self.skip(b" ");
        (word.is_some() || sign).then_some(())
    }

    fn point(&mut self) -> Option<When> {
        let mut when = When { day: self.attempt(Scanner::date), ..When::default() };
        if when.day.is_none() {
            when.day = self.attempt(|text| text.weekday().and_then(|()| text.date()));
        }
        self.skip(b" ,");
        let iso = !self.0.get(1).is_some_and(u8::is_ascii_alphabetic) && self.eat(b"Tt_").is_some();
        self.attempt(|text| text.word_in(&["at", "um"]));
        self.skip(b" ");
        let before = self.0;
        when.clock = self.attempt(|text| text.clock(when.day.is_some(), iso));
        if when.clock.is_some() {
            // After an ISO date or after seconds, `-05:00` is an offset. Anywhere else it ends a stretch.
            let precise = before.len() - self.0.len() > "00:00".len();
            let offset_likely = when.day.is_some_and(|day| precise || matches!(day, Day::Known(_)));
            if !offset_likely || self.0.starts_with(b" - ") {
                (when.until_day, when.until) =
                    self.attempt(Scanner::until).map_or((None, None), |(day, clock)| (day, Some(clock)));
            }
            self.skip(b" ");
            when.offset = self.attempt(Scanner::offset);
        }
        self.skip(b" ");
        (when.day.is_some() || when.clock.is_some()).then_some(when)
    }

    /// Tries to read something, and goes back to where it was if that fails.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        let found = read(&mut ahead)?;
        *self = ahead;
        Some(found)
    }

    fn take(&mut self, wanted: impl Fn(&u8) -> bool) -> &'a [u8] {
        let (taken, rest) = self.0.split_at(self.0.iter().take_while(|byte| wanted(byte)).count());
        self.0 = rest;
        taken
    }

    fn skip(&mut self, any_of: &[u8]) {
        self.take(|byte| any_of.contains(byte));
    }

    fn eat(&mut self, one_of: &[u8]) -> Option<u8> {
        let (&byte, rest) = self.0.split_first().filter(|(byte, _)| one_of.contains(byte))?;
        self.0 = rest;
        Some(byte)
    }

    /// A number, and how many digits it has.
    fn number(&mut self) -> Option<(u32, usize)> {
        let digits = self.take(u8::is_ascii_digit);
        let value = || digits.iter().fold(0, |value, digit| value * 10 + u32::from(digit - b'0'));
        (1..=8).contains(&digits.len()).then(|| (value(), digits.len()))
    }

    fn digits(&mut self, lengths: &[usize]) -> Option<u32> {
        self.number().filter(|(_, length)| lengths.contains(length)).map(|(value, _)| value)
    }

    /// Which of some words comes next.
    fn word_in(&mut self, words: &[&str]) -> Option<usize> {
        let word = Some(self.take(u8::is_ascii_alphabetic)).filter(|word| !word.is_empty())?;
        words.iter().position(|known| word.eq_ignore_ascii_case(known.as_bytes()))
    }

    /// Which of some lists has a name that begins with the next word.
    fn name_in(&mut self, lists: &[&str], shortest: usize) -> Option<u32> {
        let word = Some(self.take(u8::is_ascii_alphabetic)).filter(|word| word.len() >= shortest)?;
        let begins =
            |name: &str| name.as_bytes().get(..word.len()).is_some_and(|s| s.eq_ignore_ascii_case(word));
        let mut found = (1..).zip(lists).filter(|(_, names)| names.split(' ').any(begins));
        let (number, _) = found.next()?;
        self.skip(b" .,-/");
        found.next().is_none().then_some(number)
    }

    fn weekday(&mut self) -> Option<()> {
        self.name_in(&[WEEKDAYS], 2).map(drop)
    }

    fn after_day(&mut self) {
        self.attempt(|text| text.word_in(&["st", "nd", "rd", "th"]));
        self.skip(b" .,-/");
    }

    /// The first day of `2024-W05`, `2024-Q1` or `Q1 2024`, or the day `2024-W05-3`.
    fn period(&mut self) -> Option<i64> {
        let quarter = |year, quarter: u32| days_from_epoch(year, quarter.checked_sub(1)? * 3 + 1, 1);
        if self.eat(b"Qq").is_some() {
            let number = self.digits(&[1])?;
            self.skip(b" -/");
            return quarter(self.digits(&[4])?, number);
        }
        let year = self.digits(&[4])?;
        self.skip(b" -/");
        if self.eat(b"QqWw")?.eq_ignore_ascii_case(&b'q') {
            return quarter(year, self.digits(&[1])?);
        }
        let week = self.digits(&[1, 2])?;
        let weekday = if self.eat(b"-").is_some() { self.digits(&[1])? } else { 1 };
        week_day(year, week, weekday)
    }

    fn date(&mut self) -> Option<Day> {
        let known = |year, month, day| days_from_epoch(year, month, day).map(Day::Known);
        if let Some(month) = self.attempt(|text| text.name_in(&MONTHS, 3)) {
            let (number, length) = self.number()?;
            if length == 4 {
                return known(number, month, 1);
            }
            self.after_day();
            return known(self.digits(&[4])?, month, number);
        }
        if let Some(days) = self.attempt(Scanner::period) {
            return Some(Day::Known(days));
        }
        let (first, length) = self.number()?;
        if length == 8 {
            return known(first / 10_000, first / 100 % 100, first % 100);
        }
        let named_month = |text: &mut Self| {
            text.after_day();
            text.name_in(&MONTHS, 3)
        };
        if let Some(month) = self.attempt(named_month) {
            return match length {
                4 => known(first, month, self.digits(&[1, 2])?),
                _ => known(full_year(self.digits(&[2, 4])?), month, first),
            };
        }
        let sign = self.eat(b"-/.")?;
        self.skip(b" ");
        let (second, second_length) = self.number()?;
        if self.0.is_empty() && sign != b'.' {
            return match (length, second_length) {
                (4, 2) => known(first, second, 1),
                (2, 4) => known(second, first, 1),
                _ => None,
            };
        }
        self.eat(&[sign])?;
        self.skip(b" ");
        match (length, second_length) {
            (4, 1..=2) => known(first, second, self.digits(&[1, 2])?),
            (1..=2, 1..=2) => Some(Day::Unordered([first, second, self.digits(&[2, 4])?], sign)),
            _ => None,
        }
    }

    fn clock(&mut self, after_date: bool, iso: bool) -> Option<i64> {
        let (first, length) = self.number()?;
        let signs: &[u8] = if after_date { b":.h" } else { b":" };
        let (mut hour, mut minute, mut second, mut bare) = (first, 0, 0, false);
        match (length, self.eat(signs)) {
            (1..=2, Some(sign)) => {
                minute = self.digits(&[2])?;
                second = self.attempt(|text| text.eat(&[sign]).and_then(|_| text.digits(&[2]))).unwrap_or(0);
            }
            (1..=2, None) => bare = !iso,
            (4, None) if after_date => (hour, minute) = (first / 100, first % 100),
            (6, sign) if after_date => {
                (hour, minute, second) = (first / 10_000, first / 100 % 100, first % 100);
                self.take(|byte| sign.is_some() && byte.is_ascii_digit());
            }
            _ => return None,
        }
        let fraction = self.attempt(|text| {
            text.eat(b".,").map(|_| text.take(u8::is_ascii_digit)).filter(|digits| !digits.is_empty())
        });
        // A time that was stored as a float can be slightly off a whole second.
        let nearly = fraction.is_some_and(|digits| digits.starts_with(b"99"));
        match self.attempt(Scanner::afternoon) {
            Some(afternoon) if hour <= 12 => hour = hour % 12 + if afternoon { 12 } else { 0 },
            None if !bare => {}
            _ => return None,
        }
        self.attempt(|text| {
            text.skip(b" ");
            text.word_in(&["uhr", "h"])
        });
        let seconds = i64::from(hour * 3600 + minute * 60 + second) + i64::from(nearly);
        (minute < 60 && second < 60 && seconds <= DAY).then_some(seconds)
    }

    fn afternoon(&mut self) -> Option<bool> {
        self.skip(b" ");
        let half = self.eat(b"AaPp")?;
        self.skip(b". ");
        self.word_in(&["m"])?;
        self.eat(b".");
        Some(half.eq_ignore_ascii_case(&b'p'))
    }

    fn until(&mut self) -> Option<(Option<Day>, i64)> {
        self.eat(b" -_")?;
        self.attempt(|text| text.word_in(&["to", "bis"]));
        self.skip(b" -");
        let day = self.attempt(Scanner::date);
        self.skip(b" ,T");
        Some((day, self.clock(false, false)?))
    }

    fn offset(&mut self) -> Option<i32> {
        let bracket = self.eat(b"(");
        let named =
            self.attempt(|text| text.word_in(&ZONES.map(|(name, _)| name))).map(|at| ZONES[at].1 * 3600);
        let numeric = self.attempt(|text| {
            let sign = if text.eat(b"+-")? == b'-' { -1 } else { 1 };
            let (hours, minutes) = match text.number()? {
                (both, 4) => (both / 100, both % 100),
                (hours, 1..=2) if text.eat(b":").is_some() => (hours, text.digits(&[2])?),
                (hours, 1..=2) => (hours, 0),
                _ => return None,
            };
            (hours <= 14 && minutes % 15 == 0 && minutes < 60)
                .then_some(sign * (hours * 3600 + minutes * 60) as i32)
        });
        if bracket.is_some() {
            self.eat(b")")?;
        }
        // The offset decides, so a zone's name after it adds nothing.
        self.skip(b" ");
        if numeric.or(named).is_some() && matches!(self.0, [b'[', .., b']'] | [b'(', .., b')']) {
            self.0 = &[];
        }
        numeric.or(named)
    }
}
