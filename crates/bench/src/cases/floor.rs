//! The masks of `rlwe`, made with bare calls to its dependencies.

use hushsum_psa::{RlweForm, Seed, Stream};
use tfhe_ntt::prime64::Plan;

use crate::error::{BenchError, Result, ensure};
use crate::race::timed;

/// The bytes of a report's header and MAC.
const FRAMING: usize = 40;

/// What no implementation of `rlwe` can leave out: eight random bytes for a, eight for the error, and the inverse
/// transform. The product with the key and the drawing of the error come on top.
pub struct Floor {
    slots: usize,
    ntt: Plan,
}

impl Floor {
    const DEGREE: usize = 4096;
    const Q: u64 = (1 << 62) - (1 << 16) + 1;

    pub fn new(plan: &hushsum::Plan) -> Result<Floor> {
        let ntt = Plan::try_new(Floor::DEGREE, Floor::Q).ok_or(BenchError::Wrong("the ring has no NTT"))?;
        let slots = (plan.report_len() - FRAMING) / 8;
        Ok(Floor { slots, ntt })
    }

    /// Nanoseconds a report, over this many blocks.
    pub fn time(&self, blocks: u32) -> Result<f64> {
        let mut stream = Stream::new(RlweForm::Fast, &Seed::new(rand::random()), &[]);
        let (mut random, mut masks) = (vec![0u64; 2 * Floor::DEGREE], vec![0; Floor::DEGREE]);
        let input = |word: u64| word >> 3;
        let (time, ()) = timed(blocks as usize * Floor::DEGREE, || {
            for _ in 0..blocks {
                stream.fill(pulp::bytemuck::cast_slice_mut(&mut random));
                masks.iter_mut().zip(&random).for_each(|(a, &word)| *a = input(word));
                self.ntt.inv(std::hint::black_box(&mut masks));
            }
            Ok(())
        })?;
        self.ntt.fwd(&mut masks);
        self.ntt.normalize(&mut masks);
        let expected = random[..Floor::DEGREE].iter().map(|&word| input(word));
        ensure(expected.eq(masks), "the floor's transform differs").map(|()| time * self.slots as f64)
    }
}
