//! Table 2: the time to multiply n ciphertexts, unmask the product and invert φ.

use clap::value_parser;
use hushsum_paper::PaperError;
use hushsum_paper::schemes::{Grid, Search};
use hushsum_paper::setup::{Contender, Public, User, analyst_key, decrypt};
use hushsum_table::{Cell, Format, Printer};
use rand::CryptoRng;
use rayon::prelude::*;

use super::common::{median_time, note, prime_lengths, printed_cell, time_cell};

const SCHEMES: [&str; 7] =
    ["shi-brute-force", "shi-lambda", "shi-grid", "p-squared", "joye-libert", "ristretto", "rlwe"];
const PRINTED_M: [u32; 5] = [1, 10, 100, 1000, 10_000];
const PRINTED_MEMBERS: u32 = 1000;
const PRINTED_BITS: u32 = 2048;
/// A brute-force search through more sums than this takes seconds.
const LONG_SEARCH: u64 = 2_000_000;

#[derive(clap::Args)]
pub struct Options {
    /// The schemes to measure
    #[arg(long, value_delimiter = ',', value_parser = SCHEMES, default_values = SCHEMES)]
    scheme: Vec<String>,
    /// The largest values. Members' values are spread evenly from 0 to m
    #[arg(long, value_delimiter = ',', value_parser = value_parser!(u32).range(1..=10_000_000), default_values_t = PRINTED_M)]
    m: Vec<u32>,
    /// The number of ciphertexts in a sum
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..=100_000), default_value_t = PRINTED_MEMBERS)]
    members: u32,
    /// How many members really encrypt. The rest copy their keys and ciphertexts, which shortens the set-up
    /// and leaves the timed work the same. With rlwe, all of them encrypt
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..), default_value_t = 10)]
    distinct: u32,
    /// The length of p, and of N, which has at least 2048 bits
    #[arg(long, value_parser = prime_lengths(), default_value_t = PRINTED_BITS)]
    bits: u32,
}

pub fn run(options: &Options, format: Option<Format>, rng: &mut impl CryptoRng) -> Result<(), PaperError> {
    let mut printer = Printer::stdout(format, &["scheme", "m", "seconds", "paper_seconds"])?;
    let bits = options.bits;
    for name in SCHEMES.into_iter().filter(|name| options.scheme.iter().any(|chosen| chosen == name)) {
        let (contender, printed): (_, &[f64]) = match name {
            "shi-brute-force" => {
                (Contender::Shi(bits, Search::BruteForce), &[0.04, 0.24, 2.67, 28.97, 381.05])
            }
            "shi-lambda" => (Contender::Shi(bits, Search::Lambda), &[]),
            "shi-grid" => (Contender::Shi(bits, Search::BruteForce), &[]),
            "p-squared" => (Contender::PSquared(bits), &[0.09, 0.08, 0.08, 0.09, 0.08]),
            "joye-libert" => (Contender::JoyeLibert(bits.max(2048)), &[]),
            "ristretto" => (Contender::Ristretto, &[]),
            _ => (Contender::Rlwe, &[]),
        };
        let printed = if (options.members, bits) == (PRINTED_MEMBERS, PRINTED_BITS) { printed } else { &[] };
        for &m in &options.m {
            let time = time_cell(measure(options, name, contender, m, rng)?);
            printer.row(&[Cell::text(name), Cell::number(m), time, printed_cell(&PRINTED_M, printed, m)])?;
        }
    }
    Ok(printer.finish().map(drop)?)
}

fn measure(
    options: &Options,
    name: &'static str,
    contender: Contender,
    m: u32,
    rng: &mut impl CryptoRng,
) -> Result<f64, PaperError> {
    // Copies of one `rlwe` error would add up in step, far beyond what independent errors reach.
    let members = options.members;
    let distinct =
        i64::from(if contender == Contender::Rlwe { members } else { options.distinct.min(members) });
    let grid = (name == "shi-grid").then(|| Grid::new(members, m));
    let bound = grid.map_or(u64::from(members) * u64::from(m), |grid| grid.bound());
    if matches!(contender, Contender::Shi(_, Search::BruteForce)) && bound > LONG_SEARCH {
        note(format_args!("{name} may try {bound} sums for m = {m}; --m and --scheme choose fewer rows"));
    }
    let public = Public::generate(contender, members, 1, bound, rng)?;
    let suite = public.suite()?;

    let value = |i: i64| (i * i64::from(m) + (distinct - 1) / 2) / (distinct - 1);
    let plaintext = |i| grid.map_or(value(i).into(), |grid| grid.nearest(value(i)));
    let users: Vec<_> = (0..distinct).map(|i| (User::random(rng), plaintext(i))).collect();
    let ciphertexts: Result<Vec<_>, _> =
        users.par_iter().map(|(user, x)| user.encrypt(&suite, 0, *x)).collect();
    let ciphertexts: Vec<_> = ciphertexts?.into_iter().cycle().take(members as usize).collect();
    let everyone = || users.iter().cycle().take(members as usize);
    let key = analyst_key(&suite, everyone().map(|(user, _)| user));

    let (seconds, sum) = median_time(|| public.suite(), |suite| decrypt(suite, &key, 0, &ciphertexts))?;
    if sum == everyone().map(|(_, x)| x).sum() { Ok(seconds) } else { Err(PaperError::WrongSum(name)) }
}
