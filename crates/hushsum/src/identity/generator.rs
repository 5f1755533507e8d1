//! A seeded random generator, for the libraries that need one passed in.

use hushsum_psa::Seed;
use rand_chacha::ChaCha20Rng;
use rand_core::SeedableRng;

/// Runs `draw` on a generator from this seed, and overwrites its state afterwards.
pub(crate) fn with_generator<T>(seed: &Seed, draw: impl FnOnce(&mut ChaCha20Rng) -> T) -> T {
    let mut generator = ChaCha20Rng::from_seed(*seed.expose());
    let drawn = draw(&mut generator);
    generator = ChaCha20Rng::from_seed([0; 32]);
    std::hint::black_box(&generator);
    drawn
}
