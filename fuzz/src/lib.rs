//! What the fuzz targets do with an input, and the inputs that they start from.
//!
//! Each target is a module with `seeds()` and `run(input)`. `run` panics on a fault, and returns whether the
//! input was accepted. The `seeds` program checks that every seed is, which shows that the checksums, MACs and
//! signatures that [`forge`] puts on an input still get it through to the parser.

pub mod checked;
pub mod cohort;
mod forge;
pub mod identity;
pub mod invitation;
pub mod journal;
pub mod keys;
pub mod messages;
pub mod parquet;
pub mod proof;
pub mod standard;
pub mod table;
pub mod workbook;
mod world;

use std::fmt::Display;

/// The value, if there is one. A refusal must name its fix, and be safe to print on a terminal.
fn accepted<T>(outcome: Result<T, impl Display>) -> Option<T> {
    outcome
        .map_err(|error| {
            let text = error.to_string();
            assert!(text.contains("\nhelp: "), "no help in {text:?}");
            assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "control character in {text:?}");
        })
        .ok()
}

/// Cuts an input into pieces, each led by its length in two bytes.
fn pieces(mut input: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (len, rest) = input.split_first_chunk()?;
        let piece;
        (piece, input) = rest.split_at(rest.len().min(u16::from_le_bytes(*len).into()));
        Some(piece)
    })
}

/// The input that has a selector, and then these [`pieces`].
fn joined(selector: usize, pieces: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Vec<u8> {
    let mut input = vec![selector as u8];
    for piece in pieces {
        input.extend((piece.as_ref().len() as u16).to_le_bytes());
        input.extend(piece.as_ref());
    }
    input
}
