//! Text tables, JSON and gzip. The first bytes of the input choose the options.

use std::fs;
use std::path::Path;

use hushsum::units::{Clock, Interval};
use hushsum_readings::{Options, Source, decode_text, parse_time, read};
use jiff::tz::TimeZone;

use crate::accepted;

const OPTION_BYTES: usize = 8;

/// The reader's test fixtures whose names have one of these endings.
pub(crate) fn fixtures(endings: &[&str]) -> Vec<Vec<u8>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates/readings/tests/fixtures");
    let entries =
        ["", "awkward", "pandas"].into_iter().flat_map(|inner| fs::read_dir(folder.join(inner)).unwrap());
    let paths = entries.map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| endings.iter().any(|&ending| path.extension() == Some(ending.as_ref())));
    paths.map(|path| fs::read(path).unwrap()).collect()
}

/// Reads files, and checks what every table promises.
pub(crate) fn check(sources: &[Source], options: &Options) -> bool {
    let Some(table) = accepted(read(sources, options)) else { return false };
    for member in 0..table.members().len() {
        let readings = table.readings(member);
        assert!(readings.is_sorted_by(|one, next| one.round < next.round));
        assert!(readings.iter().all(|reading| reading.round < table.rounds()));
    }
    assert!(table.notes().iter().all(|note| !note.to_string().contains(char::is_control)));
    true
}

/// Each half of a byte is one option, which 0 and the higher values leave unset.
fn options(bytes: &[u8; OPTION_BYTES]) -> Options {
    let mut halves = bytes.iter().flat_map(|byte| [byte & 15, byte >> 4]);
    let mut pick =
        |choices: &[&'static str]| choices.get(usize::from(halves.next()?.checked_sub(1)?)).copied();
    let lengths = ["1s", "15m", "1h", "7h", "1d", "1w", "1mo", "4000000000s", "4000000000d", "4000000000mo"];
    let zones =
        ["Europe/Vienna", "America/Santiago", "Australia/Lord_Howe", "Pacific/Apia", "Asia/Kathmandu"];
    let words =
        |text: Option<&str>| text.iter().flat_map(|text| text.split(' ')).map(str::to_owned).collect();
    let mut options = Options::default();
    options.timezone = pick(&zones).and_then(|name| TimeZone::get(name).ok());
    options.every = pick(&lengths).and_then(|length| length.parse().ok());
    options.step = pick(&lengths).and_then(|length| length.parse().ok());
    options.merge = pick(&["sum", "mean", "last"]).and_then(|word| word.parse().ok());
    options.stamps = pick(&["start", "end"]).and_then(|word| word.parse().ok());
    options.date_order = pick(&["dmy", "mdy", "ymd"]).and_then(|word| word.parse().ok());
    options.decimal = pick(&["point", "comma"]).and_then(|word| word.parse().ok());
    options.scale = pick(&["0.001", "-1e400", "1e-400"]).and_then(|factor| factor.parse().ok());
    options.member_column = pick(&["1", "2", "member"]).map(str::to_owned);
    options.time_columns = words(pick(&["1", "2", "1 2", "3 2", "1 2 3"]));
    options.value_columns = words(pick(&["2", "3", "*", "3 2", "v*"]));
    options
        .filters
        .extend(pick(&["1=*a*", "2=1*", "Register=Offtake*"]).and_then(|filter| filter.parse().ok()));
    options.encoding = pick(&["shift_jis", "utf-16be", "iso-2022-jp"]).map(str::to_owned);
    options.start = pick(&["2024-01-01T00:00Z", "1900-01-31T00:00:01Z"]).and_then(|time| time.parse().ok());
    let switches = pick(&["cumulative", "partial", "clock", "cumulative partial", "cumulative clock"]);
    let on = |switch: &str| switches.is_some_and(|switches| switches.contains(switch));
    (options.cumulative, options.keep_partial) = (on("cumulative"), on("partial"));
    let (start, every) = (options.start.unwrap_or_default(), options.every.unwrap_or(Interval::Days(1)));
    options.clock =
        on("clock").then(|| Clock::new(start, every, options.timezone.clone().unwrap_or(TimeZone::UTC)));
    options
}

pub fn seeds() -> Vec<Vec<u8>> {
    // In Vienna's zone, and with one register of the file that has two.
    let seed = |file: Vec<u8>| {
        let filter = if String::from_utf8_lossy(&file).contains("Offtake") { 3 << 4 } else { 0 };
        [vec![1, 0, 0, 0, 0, filter, 0, 0], file].concat()
    };
    // Some of the awkward files need options of their own, or are there to be refused.
    let mut seeds: Vec<_> =
        fixtures(&["csv", "tsv", "txt", "json", "jsonl", "gz"]).into_iter().map(seed).collect();
    let all = seeds.len();
    seeds.retain(|seed| run(seed));
    assert!(all - seeds.len() < 10, "only {} of {all} fixtures are read", seeds.len());
    seeds
}

pub fn run(input: &[u8]) -> bool {
    let Some((choices, file)) = input.split_first_chunk() else { return false };
    let options = options(choices);
    if let Some(text) = accepted(decode_text("list", file)) {
        accepted(parse_time(&text, options.timezone.as_ref().unwrap_or(&TimeZone::UTC)));
    }
    // The last half byte asks for two files, which then are the two halves.
    let files =
        file.chunks(file.len().div_ceil(if choices[OPTION_BYTES - 1] >> 4 == 1 { 2 } else { 1 }).max(1));
    let sources: Vec<_> =
        files.zip(["a", "b"]).map(|(file, name)| Source::bytes(name, file.into())).collect();
    check(&sources, &options)
}
