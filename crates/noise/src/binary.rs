//! A share in 17 bytes, for a device that has no room to read its line of text.

use crate::bell::Bell;
use crate::kind::Kind;
use crate::share::Share;

impl Share {
    /// The mechanism's initial, then two little-endian words with the parameters in the order of the stored line.
    pub fn to_bytes(&self) -> [u8; 17] {
        let (initial, first, second) = match self.0 {
            Kind::Bell(Bell::Skellam { variance }) => (b's', variance, 0),
            Kind::Bell(Bell::Binomial { flips }) => (b'b', flips, 0),
            Kind::Geometric { scale, chance } => (b'g', scale, chance.to_bits()),
            Kind::Polya { scale, honest } => (b'p', scale, honest),
        };
        let mut bytes = [initial; 17];
        bytes[1..9].copy_from_slice(&first.to_le_bytes());
        bytes[9..].copy_from_slice(&second.to_le_bytes());
        bytes
    }

    /// The share that has exactly these bytes, if there is one.
    pub fn from_bytes(bytes: &[u8; 17]) -> Option<Share> {
        let (first, second) = (bytes[1..].first_chunk()?, bytes.last_chunk()?);
        let (first, second) = (f64::from_le_bytes(*first), u64::from_le_bytes(*second));
        let share = match bytes[0] {
            b's' => Share::skellam(first),
            b'b' => Share::binomial(first as u128),
            b'g' => Share::geometric(first, f64::from_bits(second)),
            b'p' => Share::polya(first, second),
            _ => return None,
        };
        share.ok().filter(|share| share.to_bytes() == *bytes)
    }
}
