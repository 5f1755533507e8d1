//! Table 1: the time to encrypt, with m = 1.

use hushsum_paper::PaperError;
use hushsum_paper::schemes::Search;
use hushsum_paper::setup::{Contender, Public, User, analyst_key, decrypt};
use hushsum_table::{Cell, Format, Printer};
use rand::CryptoRng;

use super::common::{median_time, prime_lengths, printed_cell, time_cell};

const SCHEMES: [&str; 5] = ["shi", "p-squared", "joye-libert", "ristretto", "rlwe"];
const PRINTED_BITS: [u32; 3] = [1024, 2048, 4096];
const MEMBERS: u32 = 1000;
/// One evaluation of `rlwe`'s F serves this many rounds, so they are timed together.
const RLWE_ROUNDS: u32 = 2048;

type OfLength = fn(u32) -> Contender;

#[derive(clap::Args)]
pub struct Options {
    /// The schemes to measure
    #[arg(long, value_delimiter = ',', value_parser = SCHEMES, default_values = SCHEMES)]
    scheme: Vec<String>,
    /// The lengths of p, for shi and p-squared
    #[arg(long, value_delimiter = ',', value_parser = prime_lengths(), default_values_t = PRINTED_BITS)]
    bits: Vec<u32>,
}

pub fn run(options: &Options, format: Option<Format>, rng: &mut impl CryptoRng) -> Result<(), PaperError> {
    let mut printer = Printer::stdout(format, &["scheme", "bits", "milliseconds", "paper_milliseconds"])?;
    for name in SCHEMES.into_iter().filter(|name| options.scheme.iter().any(|chosen| chosen == name)) {
        let (lengths, contender, printed): (&[u32], OfLength, &[f64]) = match name {
            "shi" => (&options.bits, |bits| Contender::Shi(bits, Search::BruteForce), &[1.1, 7.5, 57.0]),
            "p-squared" => (&options.bits, Contender::PSquared, &[3.9, 29.4, 225.0]),
            "joye-libert" => (&[2048, 3072], Contender::JoyeLibert, &[]),
            "ristretto" => (&[255], |_| Contender::Ristretto, &[]),
            _ => (&[62], |_| Contender::Rlwe, &[]),
        };
        for &bits in lengths {
            let time = time_cell(1000.0 * measure(name, contender(bits), rng)?);
            printer.row(&[
                Cell::text(name),
                Cell::number(bits),
                time,
                printed_cell(&PRINTED_BITS, printed, bits),
            ])?;
        }
    }
    Ok(printer.finish().map(drop)?)
}

/// Seconds for one ciphertext.
fn measure(name: &'static str, contender: Contender, rng: &mut impl CryptoRng) -> Result<f64, PaperError> {
    let rounds = if contender == Contender::Rlwe { RLWE_ROUNDS } else { 1 };
    let (public, user) =
        (Public::generate(contender, MEMBERS, rounds, MEMBERS.into(), rng)?, User::random(rng));
    let values = vec![1; rounds as usize];
    let (seconds, ciphertexts) =
        median_time(|| public.suite(), |suite| user.encrypt_stream(suite, 0, &values))?;
    let suite = public.suite()?;
    let sum = decrypt(&suite, &analyst_key(&suite, [&user]), 0, &ciphertexts[..1])?;
    if sum == 1 { Ok(seconds / f64::from(rounds)) } else { Err(PaperError::WrongSum(name)) }
}
