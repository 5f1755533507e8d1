//! Several signed values in one slot.
//!
//! A value whose sum lies within ±b takes a lane of 2b + 1 numbers. The values x₀, x₁, … of a slot become
//! x₀ + (2b₀ + 1)·(x₁ + (2b₁ + 1)·…). A negative lane borrows from the next, and the sum of such numbers is the same
//! packing of the sums. Adding its bound to every lane undoes the borrows.

use alloc::vec::Vec;

use super::kernels::{self, lift};

/// Consecutive slots that have the same lanes.
struct Run {
    slots: usize,
    /// Each lane's bound, from the lowest.
    bounds: Vec<u64>,
}

/// Which values share which slot.
pub(super) struct Lanes {
    runs: Vec<Run>,
    slots: usize,
}

impl Lanes {
    /// A slot for each value.
    pub fn single(values: usize, bound: u64) -> Lanes {
        Lanes { runs: [Run { slots: values, bounds: [bound].into() }].into(), slots: values }
    }

    /// Fills each slot with as many of the next values as keep it within ±`most`. No one bound is larger.
    pub fn packed(bounds: impl Iterator<Item = u64>, most: u64) -> Lanes {
        let (mut lanes, mut slot, mut numbers) = (Lanes { runs: Vec::new(), slots: 0 }, Vec::new(), 1u64);
        for bound in bounds {
            if numbers.saturating_mul(2 * bound + 1) > 2 * most + 1 {
                lanes.push(&slot);
                slot.clear();
                numbers = 1;
            }
            slot.push(bound);
            numbers *= 2 * bound + 1;
        }
        lanes.push(&slot);
        lanes
    }

    fn push(&mut self, bounds: &[u64]) {
        match self.runs.last_mut() {
            Some(run) if run.bounds == bounds => run.slots += 1,
            _ => self.runs.push(Run { slots: 1, bounds: bounds.into() }),
        }
        self.slots += 1;
    }

    #[inline]
    pub fn slots(&self) -> usize {
        self.slots
    }

    /// Whether each value lies within its own lane's bound. It looks at every one before it decides.
    #[inline(always)]
    pub fn holds(&self, mut values: &[i128]) -> bool {
        let mut all = true;
        for Run { slots, bounds } in &self.runs {
            let (own, rest) = values.split_at(slots * bounds.len());
            if bounds.iter().all(|&bound| bound == bounds[0]) {
                all &= kernels::within(own, bounds[0]);
            } else {
                for (value, &bound) in own.chunks(1).zip(bounds.iter().cycle()) {
                    all &= kernels::within(value, bound);
                }
            }
            values = rest;
        }
        all
    }

    /// Packs values within their bounds, and multiplies each slot by Δ.
    #[inline(always)]
    pub fn pack(&self, mut values: &[i128], mut elements: &mut [u64], scale_bits: u32) {
        for Run { slots, bounds } in &self.runs {
            let ((own, rest), (packed, later)) =
                (values.split_at(slots * bounds.len()), elements.split_at_mut(*slots));
            // The usual counts get loops of their own, which the compiler unrolls.
            match bounds[..] {
                [_] => kernels::scale(packed, own, scale_bits),
                [low, high] => pack_run(&[low, high], own, packed, scale_bits),
                _ => pack_run(bounds, own, packed, scale_bits),
            }
            (values, elements) = (rest, later);
        }
    }

    /// The values in these slots. `raise` gives a slot's number plus a bound, if the number is within that bound.
    pub fn unpack_vartime(
        &self,
        elements: &[u64],
        raise: impl Fn(u64, u64) -> Option<u64>,
    ) -> Option<Vec<i128>> {
        let (mut values, mut elements) = (Vec::with_capacity(elements.len()), elements.iter());
        for Run { slots, bounds } in &self.runs {
            let whole = bounds.iter().map(|bound| 2 * bound + 1).product::<u64>() / 2;
            for &element in elements.by_ref().take(*slots) {
                let mut raised = raise(element, whole)?;
                for &bound in bounds {
                    values.push(i128::from(raised % (2 * bound + 1)) - i128::from(bound));
                    raised /= 2 * bound + 1;
                }
            }
        }
        Some(values)
    }
}

#[inline(always)]
fn pack_run(bounds: &[u64], values: &[i128], elements: &mut [u64], scale_bits: u32) {
    for (element, values) in elements.iter_mut().zip(values.chunks_exact(bounds.len())) {
        let lanes = values.iter().zip(bounds).rev();
        let packed = lanes.fold(0i64, |above, (&value, &bound)| {
            above.wrapping_mul(2 * bound as i64 + 1).wrapping_add(value as i64)
        });
        *element = lift(packed << scale_bits);
    }
}
