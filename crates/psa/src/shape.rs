//! The public terms of a cohort that its scheme depends on.

use alloc::borrow::ToOwned;
use alloc::vec::Vec;
use core::str::FromStr;

use crate::error::SchemeError;
use crate::form::RlweForm;
use crate::name::SchemeName;

impl FromStr for SchemeName {
    type Err = SchemeError;

    fn from_str(name: &str) -> Result<Self, SchemeError> {
        match name {
            "pads" => Ok(SchemeName::Pads),
            "rlwe" => Ok(SchemeName::Rlwe),
            "ristretto" => Ok(SchemeName::Ristretto),
            "joye-libert" => Ok(SchemeName::JoyeLibert),
            "p-squared" => Err(SchemeError::BrokenScheme),
            "shi" => Err(SchemeError::SupersededScheme),
            _ => Err(SchemeError::UnknownScheme(name.to_owned())),
        }
    }
}

/// What a scheme must carry.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shape {
    /// The scheme.
    pub scheme: SchemeName,
    /// The length of N. Only `joye-libert` reads it: a multiple of 128 from 2048 to 8192.
    pub modulus_bits: u32,
    /// The most payloads that one sum holds: members and keepers.
    pub parties: u64,
    /// Rounds are `0..rounds`.
    pub rounds: u32,
    /// The values in a report.
    pub coordinates: usize,
    /// Every value, and every coordinate's sum, lies in `-bound..=bound`.
    pub bound: u128,
    /// The form. Only `rlwe` reads it.
    pub form: RlweForm,
    /// Nothing, or a bound of its own for each coordinate. The fast form packs narrow ones more tightly.
    pub bounds: Vec<u128>,
}

impl Shape {
    /// A shape with the default `modulus_bits`, 3072. With `rlwe` it has the fast form.
    pub fn new(scheme: SchemeName, parties: u64, rounds: u32, coordinates: usize, bound: u128) -> Shape {
        Shape {
            scheme,
            modulus_bits: 3072,
            parties,
            rounds,
            coordinates,
            bound,
            form: if scheme == SchemeName::Rlwe { RlweForm::Fast } else { RlweForm::Original },
            bounds: Vec::new(),
        }
    }
}
