//! Many draws from under a staircase at once. They read the same words, and give the same results, as one at a time.
//!
//! The steps of one try depend on one another, but different tries are independent. So each step is done for a whole
//! batch of tries (a volley of darts), in a loop that compiles to vector instructions.

use core::array::from_fn;
use core::convert::Infallible;

use rand_core::{Rng, TryRng};
use zeroize::Zeroize;

use super::staircase::Staircase;
use super::uniform::{Dart, Uniform, exact};

const DARTS: usize = 32;
/// Up to here a magnitude has at most 52 bits.
const MOST_BITS: u32 = 45;

#[derive(Default)]
struct Volley {
    /// One or two for each dart.
    words: [[u64; DARTS]; 2],
    slots: [i16; DARTS],
    stairs: [i16; DARTS],
    levels: [i16; DARTS],
    magnitudes: [u64; DARTS],
    /// The width of every dart's height.
    width: f64,
    heights: [f64; DARTS],
    estimates: [f64; DARTS],
    /// All ones for a negative dart.
    signs: [i64; DARTS],
    /// 1 for a dart that is kept, and then its draw. Otherwise both are 0.
    kept: [u64; DARTS],
    draws: [i64; DARTS],
}

impl Drop for Volley {
    fn drop(&mut self) {
        self.words.zeroize();
        [&mut self.slots, &mut self.stairs, &mut self.levels].into_iter().for_each(Zeroize::zeroize);
        [&mut self.magnitudes, &mut self.kept].into_iter().for_each(Zeroize::zeroize);
        [&mut self.heights, &mut self.estimates].into_iter().for_each(Zeroize::zeroize);
        [&mut self.signs, &mut self.draws].into_iter().for_each(Zeroize::zeroize);
    }
}

impl Volley {
    #[inline(always)]
    fn height(&self, at: usize) -> Uniform {
        Uniform { low: self.heights[at], width: self.width }
    }

    #[inline(always)]
    fn decide(&mut self, at: usize, is_under: bool) {
        let (sign, magnitude) = (self.signs[at], self.magnitudes[at] as i64);
        // 0 has two signs, and must count once.
        let kept = is_under & !((sign != 0) & (magnitude == 0));
        (self.kept[at], self.draws[at]) = (kept.into(), ((magnitude ^ sign) - sign) & -i64::from(kept));
    }
}

impl Staircase {
    /// Adds a draw to the first of the values, and gives back the few that are left.
    #[inline(never)]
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
            volley.words.as_flattened_mut()[..each * DARTS].fill_with(|| rng.next_u64());
            let settled = if Throw(self, &mut volley).run() { DARTS } else { self.look_again(&mut volley) };
            let mut done = 0;
            for (&draw, &kept) in volley.draws.iter().zip(&volley.kept).take(settled) {
                values[done] = values[done].saturating_add(draw.into());
                done += kept as usize;
            }
            // The closest calls read more words, which were meant for the next darts.
            let mut rest = Replay { words: &volley.words.as_flattened()[each * settled..each * DARTS], rng };
            while !rest.words.is_empty() {
                values[done] = values[done].saturating_add(self.draw(&mut rest));
                done += 1;
            }
            values = &mut values[done..];
        }
        values
    }

    /// Decides the close calls up to the first that needs more words, and says how many darts lie before that.
    #[cold]
    fn look_again(&self, volley: &mut Volley) -> usize {
        for at in 0..DARTS {
            let (height, magnitude, level) = (volley.height(at), volley.magnitudes[at], volley.levels[at]);
            let closer = || self.look_closer(magnitude.into(), level.into(), height);
            let Some(is_under) = height.compare(volley.estimates[at], self.band).or_else(closer) else {
                return at;
            };
            volley.decide(at, is_under);
        }
        DARTS
    }

    /// Works out where each dart lands and whether it is kept. It is false if any of them is a close call.
    #[inline(always)]
    fn throw(&self, volley: &mut Volley) -> bool {
        match Dart::words_for(self.bits) {
            1 => self.land_all::<1>(volley),
            _ => self.land_all::<2>(volley),
        }
        self.locate_all(&volley.slots, &mut volley.stairs, &mut volley.levels);
        let mut are_clear = true;
        for at in 0..DARTS {
            volley.magnitudes[at] |= u64::from(volley.stairs[at] as u16) << self.bits;
            volley.estimates[at] = self.estimate(exact(volley.magnitudes[at])) - f64::from(volley.levels[at]);
            let (below, above) = volley.height(at).sides(volley.estimates[at], self.band);
            are_clear &= below | above;
            volley.decide(at, below);
        }
        are_clear
    }

    #[inline(always)]
    fn land_all<const EACH: usize>(&self, volley: &mut Volley) {
        let Volley { words, slots, signs, magnitudes, heights, width, .. } = volley;
        for (at, words) in words.as_flattened().as_chunks::<EACH>().0[..DARTS].iter().enumerate() {
            let dart = Dart::from_word(words[0]);
            let (offset, height) = dart.land_near(self.bits, || words[EACH - 1]);
            (slots[at], signs[at]) = (dart.slot(), -i64::from(dart.is_negative()));
            (magnitudes[at], heights[at], *width) = (offset, height.low, height.width);
        }
    }

    /// Each slot's stair, and its level above that stair's foot. It reads every stair, without a branch.
    #[inline(always)]
    fn locate_all(&self, slots: &[i16; DARTS], stairs: &mut [i16; DARTS], levels: &mut [i16; DARTS]) {
        // Levels are shifted down by 2¹⁵, so that those of the stairs ahead wrap round to the top.
        let shifted: [i16; DARTS] = from_fn(|at| slots[at].wrapping_add(i16::MIN));
        let (mut last, mut least) = ([self.starts.len() as i16 - 1; DARTS], [i16::MAX; DARTS]);
        for &start in &self.starts[..] {
            for at in 0..DARTS {
                let level = shifted[at].wrapping_sub(start);
                last[at] -= i16::from(level >= 0);
                least[at] = least[at].min(level);
            }
        }
        (*stairs, *levels) = (last, from_fn(|at| least[at].wrapping_sub(i16::MIN)));
    }
}

/// [`Staircase::throw`], compiled for each set of vector instructions. All of them round alike.
struct Throw<'a>(&'a Staircase, &'a mut Volley);

impl Throw<'_> {
    /// Never inlined, so that it is compiled in this crate, whose machine code CI checks.
    #[inline(never)]
    fn run(self) -> bool {
        cfg_select! {
            all(feature = "std", target_arch = "x86_64") => pulp::Arch::new().dispatch(self),
            _ => self.0.throw(self.1),
        }
    }
}

#[cfg(all(feature = "std", target_arch = "x86_64"))]
impl pulp::WithSimd for Throw<'_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> bool {
        self.0.throw(self.1)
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
        let skellams =
            [10.0, 64.0, 300.0, 6e5, 6e8, 7e13, 8e13, 1e20, 7e28, 8e28, 8e34, 1e37].map(Share::skellam);
        for share in skellams.into_iter().chain([Share::binomial(2_400_000), Share::polya(50.0, 2)]) {
            for len in [0, 31, 32, 33, 20_000] {
                check(share.as_ref().unwrap(), len, || ChaCha8Rng::seed_from_u64(len as u64));
            }
        }
    }

    #[test]
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    fn every_instruction_set_throws_alike_to_the_last_bit() {
        use pulp::Arch;

        let sets = [pulp::x86::V3::try_new().map(Arch::V3), Some(Arch::new())];
        for (seed, variance) in (0..400).zip([64.0, 6e5, 7e13, 8e13, 7e28].into_iter().cycle()) {
            let stairs = Staircase::new(Bell::Skellam { variance });
            let outcome = |arch: Arch| {
                let (mut volley, mut rng) = (Volley::default(), ChaCha8Rng::seed_from_u64(seed));
                volley.words.as_flattened_mut().fill_with(|| rng.next_u64());
                let are_clear = arch.dispatch(Throw(&stairs, &mut volley));
                (are_clear, volley.estimates.map(f64::to_bits), volley.kept, volley.draws)
            };
            let portable = outcome(Arch::Scalar);
            assert!(portable.3.iter().any(|&draw| draw != 0), "{variance}");
            assert!(sets.into_iter().flatten().all(|arch| outcome(arch) == portable), "{variance}");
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
