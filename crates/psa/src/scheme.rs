//! What Theorem 2 asks of a scheme.

use alloc::boxed::Box;
use alloc::vec::Vec;

use zeroize::{Zeroize, Zeroizing};

use crate::error::SchemeError;
use crate::form::RlweForm;

/// A source of uniform bytes: each call fills the buffer with the next ones.
pub type Random<'a> = &'a mut dyn FnMut(&mut [u8]);

/// Writes a key's masks for part of a block.
pub type PartialPrf<Key, Element> = Box<dyn Fn(&Key, &mut [Element]) + Send + Sync>;

/// The ingredients of Theorem 2: a group S of keys, a group G of ciphertexts, a weak pseudo-random
/// function F with F(s + s′, t) = F(s, t) · F(s′, t), and an embedding φ of the integers in G.
///
/// Methods work on slices, so that a scheme can use vector instructions. Slices that go together have
/// matching lengths. Apart from [`invert`](Scheme::invert), whose result is the published sum, no method's
/// timing may depend on a key, a mask or a value.
pub trait Scheme: Send + Sync + 'static {
    /// An element of S.
    type Key: Clone + Zeroize + Send + Sync;
    /// An element of G.
    type Element: Clone + Zeroize + Send + Sync;

    /// How many consecutive slots one evaluation of F masks. F's public input is as many elements.
    const BLOCK: usize = 1;
    /// How many random bytes [`perturb`](Scheme::perturb) takes for each mask.
    const ERROR_BYTES: usize = 0;

    /// Which [`Stream`](crate::Stream) expands its seeds.
    fn form(&self) -> RlweForm {
        RlweForm::Original
    }
    /// How many values a report holds.
    fn coordinates(&self) -> usize;
    /// How many elements φ makes of a report's values.
    fn width(&self) -> usize;
    /// The largest magnitude of a value, and of a sum. At most `i128::MAX`.
    fn bound(&self) -> u128;
    /// Whether all the values lie within the bound. It looks at every one before it decides.
    fn holds(&self, values: &[i128]) -> bool {
        let bound = self.bound();
        values.iter().fold(true, |all, &x| all & (bound.wrapping_add_signed(x) <= 2 * bound))
    }

    /// The neutral element of S.
    fn zero_key(&self) -> Self::Key;
    /// Draws a key.
    fn random_key(&self, random: Random) -> Self::Key;
    /// Adds `other` to `key`.
    fn add_key(&self, key: &mut Self::Key, other: &Self::Key);
    /// Subtracts `other` from `key`.
    fn subtract_key(&self, key: &mut Self::Key, other: &Self::Key);
    /// A key as bytes.
    fn export_key(&self, key: &Self::Key) -> Zeroizing<Vec<u8>>;
    /// The key with these bytes, if there is one.
    fn import_key(&self, bytes: &[u8]) -> Option<Self::Key>;

    /// The neutral element of G.
    fn identity(&self) -> Self::Element;
    /// Multiplies each of `product` by its counterpart in `factors`.
    fn combine(&self, product: &mut [Self::Element], factors: &[Self::Element]);
    /// The length of an encoded element.
    fn element_len(&self) -> usize;
    /// Writes elements one after another.
    fn encode(&self, elements: &[Self::Element], bytes: &mut [u8]);
    /// Reads elements, unless the bytes are anything but their one encoding.
    fn decode(&self, bytes: &[u8]) -> Option<Vec<Self::Element>>;
    /// Decodes and combines. `product` is unchanged when the bytes do not decode.
    fn combine_encoded(&self, product: &mut [Self::Element], bytes: &[u8]) -> Option<()> {
        self.decode(bytes).map(|factors| self.combine(product, &factors))
    }

    /// Draws a uniform public input t of F.
    fn random_input(&self, random: Random) -> Vec<Self::Element>;
    /// Writes F(key, input) to `masks`. Fails only when the public parameters are bad.
    fn prf(
        &self,
        key: &Self::Key,
        input: &[Self::Element],
        masks: &mut [Self::Element],
    ) -> Result<(), SchemeError>;
    /// F for only `len` slots from `start`, if that is quicker than for the whole block. `len` is a power of two
    /// that divides `start`.
    fn partial_prf(
        &self,
        _input: &[Self::Element],
        _start: usize,
        _len: usize,
    ) -> Option<PartialPrf<Self::Key, Self::Element>> {
        None
    }
    /// Adds the small secret error that an almost homomorphic F needs. An exact F needs none.
    fn perturb(&self, _masks: &mut [Self::Element], _random: &[u8]) {}

    /// Writes φ(values) to `elements`. The values lie within the bound.
    fn embed(&self, values: &[i128], elements: &mut [Self::Element]);
    /// The values within the bound that φ maps to these elements, if there are any.
    fn invert(&self, elements: &[Self::Element]) -> Option<Vec<i128>>;
}
