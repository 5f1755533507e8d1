//! The reader as its callers see it. All data here is made up, but for the files of `samples`.

mod archives;
mod awkward;
mod clocks;
mod dates;
mod doubts;
mod formats;
mod groups;
mod json;
mod layouts;
mod limits;
mod measures;
mod numbers;
mod parquet_pages;
mod records;
mod rounds;
mod samples;
mod shapes;
mod spellings;
mod standards;
mod text;
mod times;

use std::path::{Path, PathBuf};

use hushsum_readings::{Options, ReadError, Source, Table, read};
use jiff::tz::TimeZone;

/// Files to read, and the options to read them with.
struct Case {
    sources: Vec<Source>,
    options: Options,
}

/// One file, whose member is `m` unless it names others.
fn file(bytes: impl Into<Vec<u8>>) -> Case {
    Case { sources: vec![Source::bytes("m.csv", bytes.into())], options: Options::default() }
}

fn fixture_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

fn fixture_bytes(name: &str) -> Vec<u8> {
    std::fs::read(fixture_path(name)).unwrap()
}

fn fixture(name: &str) -> Case {
    file(fixture_bytes(name))
}

/// A `time,value` table with these times, and the values 1, 2, 3 and so on.
fn timed<T: std::fmt::Display>(times: impl IntoIterator<Item = T>) -> Case {
    let rows = times.into_iter().zip(1..).map(|(time, value)| format!("{time};{value}\n"));
    file("time;value\n".to_owned() + &rows.collect::<String>())
}

fn zone(name: &str) -> TimeZone {
    let hours = name.strip_suffix(":00").map(|hours| hours.parse().unwrap());
    hours.map_or_else(|| TimeZone::get(name).unwrap(), |hours| TimeZone::fixed(jiff::tz::offset(hours)))
}

/// A table with this header, and a row for each of `rows` after the hours from midnight on 14 May 2024.
fn hourly(header: &str, rows: &[&str]) -> Case {
    let rows = rows.iter().enumerate().map(|(hour, row)| format!("2024-05-14 {hour:02}:00,{row}\n"));
    file(format!("{header}\n{}", rows.collect::<String>()))
}

/// What many small tables hold.
const THREE_HOURS: [&str; 3] =
    ["m 2024-05-14T00:00 0.5", "m 2024-05-14T01:00 0.25", "m 2024-05-14T02:00 1.125"];

impl Case {
    fn and(mut self, name: &str, text: &str) -> Case {
        self.sources.push(Source::bytes(name, text.into()));
        self
    }

    /// Sets options as the command line names them: `"timezone=Europe/Vienna cumulative"`.
    fn with(mut self, flags: &str) -> Case {
        let options = &mut self.options;
        for flag in flags.split_whitespace() {
            let (name, value) = flag.split_once('=').unwrap_or((flag, ""));
            match name {
                "member-column" => options.member_column = Some(value.into()),
                "time-column" => options.time_columns.push(value.into()),
                "value-column" => options.value_columns.push(value.into()),
                "where" => options.filters.push(value.parse().unwrap()),
                "date-order" => options.date_order = Some(value.parse().unwrap()),
                "decimal" => options.decimal = Some(value.parse().unwrap()),
                "timezone" => options.timezone = Some(zone(value)),
                "stamps" => options.stamps = Some(value.parse().unwrap()),
                "step" => options.step = Some(value.parse().unwrap()),
                "merge" => options.merge = Some(value.parse().unwrap()),
                "keep-partial" => options.keep_partial = true,
                "cumulative" => options.cumulative = true,
                "missing" => options.missing.push(value.into()),
                "scale" => options.scale = Some(value.parse().unwrap()),
                "encoding" => options.encoding = Some(value.into()),
                "sheet" => options.sheet = Some(value.into()),
                "every" => options.every = Some(value.parse().unwrap()),
                "start" => options.start = Some(value.parse().unwrap()),
                "measure" => {
                    let measure = format!("{value}=0..9")
                        .parse()
                        .unwrap_or("0..9".parse::<hushsum::Range>().unwrap().into());
                    options.wanted.get_or_insert_default().measures.push(measure);
                }
                "category" => options.wanted.get_or_insert_default().categories.push(value.parse().unwrap()),
                "records" => options.wanted.get_or_insert_default().records = value.parse().ok(),
                "set" => options.set.push(value.parse().unwrap()),
                "round" => options.round = value.parse().ok(),
                _ => panic!("no option {name}"),
            }
        }
        self
    }

    fn read(&self) -> Result<Table, ReadError> {
        read(&self.sources, &self.options)
    }

    #[track_caller]
    fn table(&self) -> Table {
        match self.read() {
            Ok(table) => table,
            Err(error) => panic!("{error}"),
        }
    }

    /// `member time value` for each reading, where `-` is no value. A time is in UTC, to the minute.
    #[track_caller]
    fn rows(&self) -> Vec<String> {
        let (table, mut rows) = (self.table(), Vec::new());
        for (member, name) in table.members().iter().enumerate() {
            for entry in table.readings(member) {
                let time = table.clock().map(|clock| clock.time_of(entry.round).unwrap().strftime("%FT%R"));
                let time = time.map_or(entry.round.to_string(), |time| time.to_string());
                let value = entry.value.map_or("-".into(), |value| value.trimmed().to_string());
                rows.push(format!("{name} {time} {value}"));
            }
        }
        rows
    }

    /// `member round:` and then each record as `choices/values`, for each round, with `; ` between them.
    #[track_caller]
    fn records(&self) -> String {
        let (table, wanted, mut rounds) = (self.table(), self.options.wanted.clone().unwrap(), Vec::new());
        let text = |record: &hushsum::Record| {
            let choices = wanted.choices_of(record.cell).into_iter().zip(&wanted.categories);
            let values =
                record.values.iter().map(|value| value.map_or("-".into(), |it| it.trimmed().to_string()));
            let parts = choices.map(|(choice, category)| category.choices[choice].clone()).chain(values);
            format!(" {}", parts.collect::<Vec<_>>().join("/"))
        };
        for (member, name) in table.members().iter().enumerate() {
            for entry in table.readings(member) {
                let records = table.records(member, entry.round);
                assert_eq!(entry.value.is_some(), !records.is_empty());
                rounds.push(format!(
                    "{name} {}:{}",
                    entry.round,
                    records.iter().map(text).collect::<String>()
                ));
            }
        }
        rounds.join("; ")
    }

    /// The values alone, with a space between them.
    #[track_caller]
    fn values(&self) -> String {
        self.rows().iter().filter_map(|row| row.rsplit(' ').next()).collect::<Vec<_>>().join(" ")
    }

    #[track_caller]
    fn notes(self, words: &str) -> Case {
        let notes: Vec<_> = self.table().notes().iter().map(ToString::to_string).collect();
        assert!(notes.iter().any(|note| note.contains(words)), "{words:?} is not in {notes:#?}");
        self
    }

    /// The warnings, a line each.
    #[track_caller]
    fn warnings(&self) -> String {
        self.table().notes().iter().filter(|note| note.is_warning()).map(|note| format!("{note}\n")).collect()
    }

    /// As `encrypt` reads it, for a cohort with hourly rounds.
    fn sent(mut self) -> Case {
        let start = "2024-01-01T00:00Z".parse().unwrap();
        self.options.clock = Some(hushsum::units::Clock::new(start, "1h".parse().unwrap(), TimeZone::UTC));
        self
    }

    /// Checks that the error has these words in its fault, and those in its fix.
    #[track_caller]
    fn refused(self, fault: &str, fix: &str) -> Case {
        let Err(error) = self.read() else { panic!("read as {:#?}", self.rows()) };
        let error = error.to_string();
        let fits =
            error.split_once("\nhelp: ").is_some_and(|(one, two)| one.contains(fault) && two.contains(fix));
        assert!(fits, "{error}");
        self
    }
}

/// What most fixtures hold.
const ANNA_AND_BEN: [&str; 8] = [
    "anna 2024-01-31T00:00 0.25",
    "anna 2024-01-31T00:15 1.125",
    "anna 2024-01-31T00:30 -",
    "anna 2024-01-31T00:45 2",
    "ben 2024-01-31T00:00 0.5",
    "ben 2024-01-31T00:15 0",
    "ben 2024-01-31T00:30 12.75",
    "ben 2024-01-31T00:45 1.001",
];
