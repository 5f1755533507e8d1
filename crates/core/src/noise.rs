//! A party's share of the noise. It is a function of a private seed, the cohort and the round, so a retry
//! gives the same bytes and cannot be averaged with the first try.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;

use hushsum_noise::{Sampler, Share};
use hushsum_psa::{RlweForm, Seed};
use zeroize::Zeroizing;

use crate::error::Misfit;
use crate::layout::Layout;
use crate::random::Random;
use crate::statistic::Reading;

/// Coordinates with their noise. Only these are ever encrypted.
pub(crate) struct Noised<'a>(&'a [i128]);

impl Noised<'_> {
    #[inline]
    pub fn values(&self) -> &[i128] {
        self.0
    }
}

pub(crate) struct Noise {
    layout: Arc<Layout>,
    samplers: Vec<Sampler>,
    random: Random,
    /// Whether a report needs any random bytes.
    is_random: bool,
    coordinates: Zeroizing<Box<[i128]>>,
}

impl Noise {
    /// There is a share for each of the layout's groups, or none at all.
    pub fn new(
        layout: &Arc<Layout>,
        shares: &[Share],
        form: RlweForm,
        private: &Seed,
        cohort: &[u8; 32],
    ) -> Noise {
        Noise {
            samplers: shares.iter().map(Share::sampler).collect(),
            random: Random::new(form, private, cohort),
            is_random: !shares.is_empty() || layout.ball.is_some(),
            coordinates: Zeroizing::new(vec![0; layout.coordinates()].into()),
            layout: Arc::clone(layout),
        }
    }

    /// A reading's coordinates, each with an independent draw added.
    #[inline]
    pub fn add_to(&mut self, reading: Reading<'_>, round: u32) -> Result<Noised<'_>, Misfit> {
        // A clipped vector's rounding takes the round's first bytes, and the noise those that follow.
        if self.is_random {
            self.random.start(round);
        }
        self.layout.encode_with(reading, Some(&mut self.random), &mut self.coordinates)?;
        self.add();
        Ok(Noised(&self.coordinates))
    }

    #[inline]
    fn add(&mut self) {
        match &self.samplers[..] {
            [] => {}
            [sampler] => sampler.add_to(&mut self.coordinates, &mut self.random),
            samplers => {
                let mut start = 0;
                for run in self.layout.group_of().chunk_by(PartialEq::eq) {
                    samplers[run[0] as usize]
                        .add_to(&mut self.coordinates[start..][..run.len()], &mut self.random);
                    start += run.len();
                }
            }
        }
    }
}

/// A draw for each coordinate of each set and no reading, as a keeper encrypts it. `seed` must serve for nothing else.
///
/// # Panics
///
/// Unless there is a share for each of the layout's groups, or none at all.
pub fn noise_alone(
    layout: &Arc<Layout>,
    shares: &[Share],
    seed: &Seed,
    cohort: &[u8; 32],
    sets: usize,
) -> Zeroizing<Box<[i128]>> {
    let mut noise = Noise::new(layout, shares, RlweForm::Original, seed, cohort);
    let mut draws = Zeroizing::new(vec![0; sets * layout.coordinates()].into_boxed_slice());
    for (place, set) in (0..).zip(draws.chunks_exact_mut(layout.coordinates())) {
        noise.random.start(place);
        noise.add();
        set.swap_with_slice(&mut noise.coordinates);
    }
    draws
}
