//! The standard formats. The first byte of the input chooses among their kinds of reading.

use hushsum_readings::{Merge, Options, Source};

use crate::table::{check, fixtures};

const FILTERS: [&[&str]; 4] = [&[], &["direction=forward"], &["type=StepCount", "source=*phone"], &["2=*"]];

/// Each file under the choices that read it.
pub fn seeds() -> Vec<Vec<u8>> {
    let nem12 = fixtures(&["csv"]).into_iter().filter(|file| file.starts_with(b"100,NEM12"));
    let files = fixtures(&["xml", "lp"]).into_iter().chain(nem12);
    let choices = |file: Vec<u8>| {
        let seeds: Vec<_> =
            (0..8).map(|choice| [vec![choice], file.clone()].concat()).filter(|seed| run(seed)).collect();
        assert!(!seeds.is_empty());
        seeds
    };
    files.flat_map(choices).collect()
}

pub fn run(input: &[u8]) -> bool {
    let Some((&choice, file)) = input.split_first() else { return false };
    let mut options = Options::default();
    options.filters = FILTERS[usize::from(choice & 3)].iter().map(|filter| filter.parse().unwrap()).collect();
    if choice & 4 != 0 {
        (options.every, options.merge) = ("1h".parse().ok(), Some(Merge::Sum));
    }
    check(&[Source::bytes("a", file.into())], &options)
}
