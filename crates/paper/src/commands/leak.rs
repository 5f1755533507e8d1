//! Makes Example 1 ciphertexts, and reads them without the key.

use clap::value_parser;
use hushsum_paper::PaperError;
use hushsum_paper::leak::recover;
use hushsum_paper::setup::{Contender, Public, User};
use hushsum_table::{Cell, Format, Printer};
use rand::{CryptoRng, RngExt};

use super::common::{note, prime_lengths};

#[derive(clap::Args)]
pub struct Options {
    /// How many readings one member encrypts
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..=10_000), default_value_t = 10)]
    readings: u32,
    /// Readings are drawn from -m to m
    #[arg(long, default_value_t = 1_000_000_000)]
    m: u64,
    /// The length of p
    #[arg(long, value_parser = prime_lengths(), default_value_t = 2048)]
    bits: u32,
}

pub fn run(options: &Options, format: Option<Format>, rng: &mut impl CryptoRng) -> Result<(), PaperError> {
    let public = Public::generate(Contender::PSquared(options.bits), 1, options.readings, options.m, rng)?;
    let m = i128::from(options.m);
    let readings: Vec<i128> = (0..options.readings).map(|_| rng.random_range(-m..=m)).collect();
    let ciphertexts = User::random(rng).encrypt_stream(&public.suite()?, 0, &readings)?;

    // The user's key has been dropped here, so the attack cannot use it.
    let overheard: Vec<_> = (0..).zip(ciphertexts.iter().map(Vec::as_slice)).collect();
    let recovered = recover(&public, &overheard).ok_or(PaperError::NothingLeaked)?;

    let mut printer = Printer::stdout(format, &["reading", "recovered"])?;
    let mut right = 0;
    for (reading, recovered) in readings.into_iter().zip(recovered) {
        printer.row(&[Cell::number(reading), Cell::number(&recovered)])?;
        right += u32::from(recovered == reading.into());
    }
    printer.finish().map(drop)?;
    note(format_args!(
        "{right} of {} readings came from p, the time steps and the ciphertexts alone",
        options.readings
    ));
    Ok(())
}
