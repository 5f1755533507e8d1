//! Small counts, by inverting their distribution function.

use alloc::sync::Arc;

use rand_core::Rng;

use super::uniform::{ERROR, Real, Uniform, real};

/// Draws a count as the number of tails P(count > k) that lie above a uniform number.
///
/// It reads the whole table for every draw, so neither time nor addresses depend on the result.
#[derive(Clone, Debug)]
pub(super) struct Inversion {
    /// Ends with the first tail below [`ERROR`], so that everything further out is a close call.
    tails: Arc<[f64]>,
}

impl Inversion {
    /// For the law that has these `masses` at 0, 1, 2 and so on.
    pub fn new(masses: impl Iterator<Item = f64>) -> Inversion {
        let mut tail = 1.0;
        let tails = masses.map_while(|mass| {
            (tail >= ERROR / 2.0).then(|| {
                tail -= mass;
                tail
            })
        });
        Inversion { tails: tails.collect() }
    }

    /// Every uniform number from here up gives the count 0.
    pub fn zero_from(&self) -> f64 {
        self.tails[0] + ERROR
    }

    /// The count for `uniform`. `precise` gives the masses again, for a close call.
    #[inline]
    pub fn draw<I: Iterator<Item = Real>>(
        &self,
        uniform: Uniform,
        rng: &mut (impl Rng + ?Sized),
        precise: impl FnOnce() -> I,
    ) -> usize {
        let above = |level: f64| self.tails.iter().filter(|&&tail| tail > level).count();
        let surely = above(uniform.low + uniform.width + ERROR);
        if surely == above(uniform.low - ERROR) { surely } else { settle(&uniform.refine(rng), precise()) }
    }
}

#[cold]
fn settle(uniform: &Real, masses: impl Iterator<Item = Real>) -> usize {
    let mut tail = real(1.0);
    let above = |mass: &Real| {
        tail -= mass;
        tail > *uniform
    };
    masses.take_while(above).count()
}
