//! Masks for many rounds ahead, for a party that needs them of many keys.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec;
use core::any::Any;
use core::ops::Range;

use zeroize::Zeroizing;

use crate::construction::Construction;
use crate::error::SchemeError;
use crate::scheme::{PartialPrf, Scheme};
use crate::time_steps::Input;

/// An aligned run of slots within one block, and the rounds that lie wholly inside it.
pub(crate) struct Ahead<S: Scheme> {
    pub cohort: Arc<Construction<S>>,
    pub rounds: Range<u32>,
    first_slot: u64,
    pub len: usize,
    input: Input<S>,
    partial: Option<PartialPrf<S::Key, S::Element>>,
}

/// One key's masks for the rounds of an [`Ahead`], without the scheme's error.
pub(crate) struct Run<S: Scheme> {
    ahead: Arc<Ahead<S>>,
    masks: Zeroizing<Box<[S::Element]>>,
}

impl<S: Scheme> Ahead<S> {
    /// The longest run of at most `bytes` that holds this round, if there is one.
    pub fn new(cohort: Arc<Construction<S>>, round: u32, bytes: usize) -> Option<Ahead<S>> {
        let (scheme, slot) = (&cohort.scheme, cohort.first_slot(round).ok()?);
        let width = scheme.width() as u64;
        let all_slots = (u64::from(cohort.rounds) * width).next_power_of_two();
        let most = (bytes / size_of::<S::Element>().max(1)) as u64;
        // The largest power of two that divides the block.
        let len = 1u64 << most.min(all_slots).checked_ilog2()?.min(S::BLOCK.trailing_zeros());
        let first_slot = slot - slot % len;
        let end = ((first_slot + len) / width).min(cohort.rounds.into());
        let rounds = Some(first_slot.div_ceil(width) as u32..end as u32).filter(|it| it.contains(&round))?;
        // Bad public inputs are left for the encryption to report.
        let input = cohort.inputs.get(scheme, first_slot / S::BLOCK as u64).ok()?;
        let partial = scheme.partial_prf(&input, (first_slot % S::BLOCK as u64) as usize, len as usize);
        Some(Ahead { cohort, rounds, first_slot, len: len as usize, input, partial })
    }

    pub fn run(self: Arc<Self>, key: &S::Key) -> Result<Run<S>, SchemeError> {
        let scheme = &self.cohort.scheme;
        let mut masks = Zeroizing::new(vec![scheme.identity(); self.len].into_boxed_slice());
        match &self.partial {
            Some(partial) => partial(key, &mut masks),
            None => {
                let mut block = Zeroizing::new(vec![scheme.identity(); S::BLOCK].into_boxed_slice());
                scheme.prf(key, &self.input, &mut block)?;
                masks.clone_from_slice(&block[(self.first_slot % S::BLOCK as u64) as usize..][..self.len]);
            }
        }
        Ok(Run { ahead: self, masks })
    }
}

impl<S: Scheme> Run<S> {
    /// Multiplies a product of this cohort's reports by the masks that `run` has for their round.
    pub fn apply(
        run: &dyn Any,
        cohort: &Construction<S>,
        round: u32,
        product: &mut [S::Element],
    ) -> Result<(), SchemeError> {
        let run = run.downcast_ref::<Run<S>>().filter(|run| cohort.same_cohort(&run.ahead.cohort));
        let Run { ahead, masks } = run.ok_or(SchemeError::OtherCohort)?;
        if !ahead.rounds.contains(&round) {
            return Err(SchemeError::NotAhead { round });
        }
        let start = (cohort.first_slot(round)? - ahead.first_slot) as usize;
        cohort.scheme.combine(product, &masks[start..][..product.len()]);
        Ok(())
    }
}
