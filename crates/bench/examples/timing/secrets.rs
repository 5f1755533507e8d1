//! The two classes of secret, and the clock. Both classes are made by the same instructions, so only their values differ.

use std::hint::black_box;
use std::time::Instant;

use hushsum_psa::Seed;

/// The nanoseconds that one try takes, for a secret of class 0 or 1.
pub type Try = Box<dyn FnMut(usize) -> f64>;

pub fn timed<T>(work: impl FnOnce() -> T) -> f64 {
    let started = Instant::now();
    let result = black_box(work());
    let time = started.elapsed();
    drop(result);
    time.as_nanos() as f64
}

/// No bits for class 0, and all for class 1.
pub fn bits_of(class: usize) -> u8 {
    black_box(0u8.wrapping_sub(class as u8))
}

pub fn seed(class: usize) -> Seed {
    let bits = bits_of(class);
    Seed::new(rand::random::<[u8; 32]>().map(|byte| byte & bits))
}
