//! Many draws from under a staircase at once. They read the same words, and give the same results, as one at a time.
//!
//! A try's steps each wait for the last, but tries do not wait for one another. So each step is done for a whole
//! volley of darts, in a loop that compiles to vector instructions.

use core::convert::Infallible;

use rand_core::{Rng, TryRng};
use zeroize::Zeroize;

use super::staircase::Staircase;
use super::uniform::{Dart, Uniform};

const DARTS: usize = 32;
/// Up to here a magnitude fits in a word.
const MOST_BITS: u32 = 55;

#[derive(Default)]
struct Volley {
    /// One or two for each dart.
    words: [[u64; DARTS]; 2],
    slots: [i16; DARTS],
    stairs: [i16; DARTS],
    levels: [i16; DARTS],
    magnitudes: [i64; DARTS],
    heights: [f64; DARTS],
    estimates: [f64; DARTS],
}

impl Drop for Volley {
    fn drop(&mut self) {
        self.words.zeroize();
        [&mut self.slots, &mut self.stairs, &mut self.levels].into_iter().for_each(Zeroize::zeroize);
        self.magnitudes.zeroize();
        [&mut self.heights, &mut self.estimates].into_iter().for_each(Zeroize::zeroize);
    }
}

impl Staircase {
    /// Adds a draw to the first of the values, and gives back the few that are left.
    pub fn add_volleys<'a>(
        &self,
        mut values: &'a mut [i128],
        rng: &mut (impl Rng + ?Sized),
    ) -> &'a mut [i128] {
        if values.len() < DARTS || self.bits > MOST_BITS {
            return values;
        }
        let (mut volley, each) = (Volley::default(), Dart::words_for(self.bits));
        // Every value takes a dart at least, so no word is read that would otherwise be left for later.
        while values.len() >= DARTS {
            let words = &mut volley.words.as_flattened_mut()[..each * DARTS];
            words.fill_with(|| rng.next_u64());
            let width = self.throw(&mut volley, each);
            let mut done = 0;
            for at in 0..DARTS {
                let (words, magnitude) =
                    (&volley.words.as_flattened()[each * at..each * DARTS], volley.magnitudes[at]);
                let height = Uniform { low: volley.heights[at], width };
                let under = height.compare(volley.estimates[at], self.band);
                let Some(under) =
                    under.or_else(|| self.look_closer(magnitude as u128, volley.levels[at].into(), height))
                else {
                    // The closest calls read more words, which were meant for the next darts.
                    let mut rest = Replay { words, rng };
                    while !rest.words.is_empty() {
                        values[done] = values[done].saturating_add(self.draw(&mut rest));
                        done += 1;
                    }
                    break;
                };
                let sign = words[0] as i64 >> 63;
                // 0 has two signs, and must count once.
                let kept = under & !((sign != 0) & (magnitude == 0));
                let draw = ((magnitude ^ sign) - sign) & -i64::from(kept);
                values[done] = values[done].saturating_add(draw.into());
                done += usize::from(kept);
            }
            values = &mut values[done..];
        }
        values
    }

    /// Works out where each dart lands, and gives the width of their heights.
    fn throw(&self, volley: &mut Volley, each: usize) -> f64 {
        let Volley { words, slots, stairs, levels, magnitudes, heights, estimates } = volley;
        let mut width = 0.0;
        for (at, words) in words.as_flattened().chunks_exact(each).take(DARTS).enumerate() {
            let dart = Dart::from_word(words[0]);
            let (offset, height) = dart.land_near(self.bits, || words[1]);
            (slots[at], magnitudes[at], heights[at], width) =
                (dart.slot(), offset as i64, height.low, height.width);
        }
        self.locate_all(slots, stairs, levels);
        for at in 0..DARTS {
            magnitudes[at] |= i64::from(stairs[at]) << self.bits;
            estimates[at] = magnitudes[at] as f64;
        }
        for (estimate, &level) in estimates.iter_mut().zip(&*levels) {
            *estimate = self.estimate(*estimate) - f64::from(level);
        }
        width
    }

    /// Each slot's stair, and its level above that stair's foot. It reads every stair, without a branch.
    #[inline(never)]
    fn locate_all(&self, slots: &[i16; DARTS], stairs: &mut [i16; DARTS], levels: &mut [i16; DARTS]) {
        // Levels are shifted down by 2¹⁵, so that those of the stairs ahead wrap round to the top.
        let shifted = slots.map(|slot| slot.wrapping_add(i16::MIN));
        let (mut last, mut least) = ([self.starts.len() as i16 - 1; DARTS], [i16::MAX; DARTS]);
        for &start in &self.starts[..] {
            for at in 0..DARTS {
                let level = shifted[at].wrapping_sub(start);
                last[at] -= i16::from(level >= 0);
                least[at] = least[at].min(level);
            }
        }
        (*stairs, *levels) = (last, least.map(|least| least.wrapping_sub(i16::MIN)));
    }
}

/// Words that have been read already, and then the generator's next.
struct Replay<'a, R: ?Sized> {
    words: &'a [u64],
    rng: &'a mut R,
}

impl<R: Rng + ?Sized> TryRng for Replay<'_, R> {
    type Error = Infallible;

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.words.split_off_first().copied().unwrap_or_else(|| self.rng.next_u64()))
    }

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        unreachable!("samplers read whole words")
    }

    fn try_fill_bytes(&mut self, _: &mut [u8]) -> Result<(), Infallible> {
        unreachable!("samplers read whole words")
    }
}

#[cfg(test)]
mod tests {
    use rand_chacha::ChaCha8Rng;
    use rand_core::SeedableRng;

    use super::*;
    use crate::Share;
    use crate::bell::Bell;
    use crate::sample::uniform::tests::Words;

    /// Checks the draws, and that both ways leave the generator in the same place.
    fn check<R: Rng>(share: &Share, len: usize, rng: impl Fn() -> R) {
        let (sampler, mut one, mut many) = (share.sampler(), rng(), rng());
        let expected: Vec<i128> = (0..len).map(|_| 7 + sampler.draw(&mut one)).collect();
        let mut values = vec![7; len];
        sampler.add_to(&mut values, &mut many);
        assert!(values == expected && one.next_u64() == many.next_u64(), "{share}, {len} values");
    }

    #[test]
    fn many_draws_are_those_made_one_at_a_time() {
        let skellams = [10.0, 64.0, 300.0, 6e5, 6e8, 7e13, 8e13, 1e20, 8e34, 1e37].map(Share::skellam);
        for share in skellams.into_iter().chain([Share::binomial(2_400_000), Share::polya(50.0, 2)]) {
            for len in [0, 31, 32, 33, 20_000] {
                check(share.as_ref().unwrap(), len, || ChaCha8Rng::seed_from_u64(len as u64));
            }
        }
    }

    /// The darts of the highest slots land where the law is too low for a height of 0 to settle anything.
    #[test]
    fn a_call_that_reads_more_words_takes_those_of_the_next_darts() {
        for variance in [6e8, 1e20] {
            let (stairs, mut rng) =
                (Staircase::new(Bell::Skellam { variance }), ChaCha8Rng::seed_from_u64(1));
            let height = Uniform { low: 0.0, width: 0.5f64.powi(48) };
            assert_eq!(stairs.look_closer(50 << stairs.bits, 0.0, height), None);
            let mut words: Vec<u64> = (0..2000).map(|_| rng.next_u64()).collect();
            for at in [0, 40, 62, 63, 190, 192] {
                words[1999 - at] = (stairs.starts[50] as u64) << 48;
            }
            check(&Share::skellam(variance).unwrap(), 300, || Words(words.clone()));
        }
    }
}
