//! One key's masks, slot by slot.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;

use zeroize::Zeroizing;

use crate::error::SchemeError;
use crate::scheme::Scheme;
use crate::stream::Stream;
use crate::time_steps::Inputs;

/// Errors are drawn for this many slots at a time: enough to fill the widest BLAKE3 kernel, and few enough
/// that a party who sends one report does not pay for a whole block.
const ERROR_RUN: usize = 128;

/// The masks F(key, slot). It keeps the latest block, so that reports in a row share one evaluation of F.
pub(crate) struct Masks<S: Scheme> {
    key: Zeroizing<S::Key>,
    block: Option<u64>,
    masks: Zeroizing<Box<[S::Element]>>,
    errors: Option<Errors>,
}

/// A slot's error comes from that slot's own bytes of the stream, whatever order slots are asked for in.
struct Errors {
    stream: Stream,
    random: Zeroizing<Box<[u8]>>,
    added: Vec<bool>,
}

impl<S: Scheme> Masks<S> {
    /// With a stream, the masks carry the scheme's error.
    pub fn new(scheme: &S, key: &S::Key, errors: Option<Stream>) -> Self {
        Masks {
            key: Zeroizing::new(key.clone()),
            block: None,
            masks: Zeroizing::new(vec![scheme.identity(); S::BLOCK].into()),
            errors: errors.filter(|_| S::ERROR_BYTES > 0).map(|stream| Errors {
                stream,
                random: Zeroizing::new(vec![0; ERROR_RUN * S::ERROR_BYTES].into()),
                added: vec![false; S::BLOCK.div_ceil(ERROR_RUN)],
            }),
        }
    }

    /// Multiplies `elements` by the masks of the slots that start at `slot`.
    #[inline]
    pub fn apply(
        &mut self,
        scheme: &S,
        inputs: &Inputs<S>,
        mut slot: u64,
        mut elements: &mut [S::Element],
    ) -> Result<(), SchemeError> {
        while !elements.is_empty() {
            let (block, start) = (slot / S::BLOCK as u64, (slot % S::BLOCK as u64) as usize);
            let end = S::BLOCK.min(start + elements.len());
            if self.block != Some(block) {
                self.evaluate(scheme, inputs, block)?;
            }
            if let Some(errors) = &mut self.errors {
                for run in start / ERROR_RUN..end.div_ceil(ERROR_RUN) {
                    if !errors.added[run] {
                        errors.add(scheme, block, run, &mut self.masks);
                    }
                }
            }
            let (in_block, rest) = elements.split_at_mut(end - start);
            scheme.combine(in_block, &self.masks[start..end]);
            (slot, elements) = (slot + in_block.len() as u64, rest);
        }
        Ok(())
    }

    #[cold]
    fn evaluate(&mut self, scheme: &S, inputs: &Inputs<S>, block: u64) -> Result<(), SchemeError> {
        self.block = None;
        scheme.prf(&self.key, &inputs.get(scheme, block)?, &mut self.masks)?;
        if let Some(errors) = &mut self.errors {
            errors.added.fill(false);
        }
        self.block = Some(block);
        Ok(())
    }
}

impl Errors {
    #[inline(never)]
    fn add<S: Scheme>(&mut self, scheme: &S, block: u64, run: usize, masks: &mut [S::Element]) {
        let start = run * ERROR_RUN;
        let masks = &mut masks[start..S::BLOCK.min(start + ERROR_RUN)];
        let random = &mut self.random[..masks.len() * S::ERROR_BYTES];
        self.stream.set_position((block * S::BLOCK as u64 + start as u64) * S::ERROR_BYTES as u64);
        self.stream.fill(random);
        scheme.perturb(masks, random);
        self.added[run] = true;
    }
}
