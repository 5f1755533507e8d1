//! The construction in bytes, whatever the scheme.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use zeroize::Zeroizing;

use crate::construction::Construction;
use crate::erased::{AnyDecryptor, AnyEncryptor, AnyKey, AnyLookahead, AnyRun, AnySuite, AnySum};
use crate::error::SchemeError;
use crate::form::RlweForm;
#[cfg(feature = "joye-libert")]
use crate::joye_libert::JoyeLibert;
use crate::name::SchemeName;
#[cfg(feature = "pads")]
use crate::pads::Pads;
use crate::parameters::Parameters;
#[cfg(feature = "ristretto")]
use crate::ristretto::Ristretto;
#[cfg(feature = "rlwe")]
use crate::rlwe::Rlwe;
use crate::scheme::Scheme;
use crate::seed::Seed;
use crate::shape::Shape;
use crate::stream::Stream;

/// One cohort's scheme. Clones are cheap, and share their tables.
#[derive(Clone)]
pub struct Suite(Arc<dyn AnySuite>);

impl Suite {
    /// Checks the shape and the parameters, which may come from anywhere.
    ///
    /// No check can show that a modulus's factors are forgotten, or that a list is random. Keys, errors and
    /// hashed time steps are all bound to `cohort_id`, which must be unique.
    pub fn new(shape: &Shape, parameters: &Parameters, cohort_id: &[u8; 32]) -> Result<Suite, SchemeError> {
        shape.payload_len()?;
        let (rounds, list) = (shape.rounds, &parameters.inputs);
        match shape.scheme {
            #[cfg(feature = "joye-libert")]
            SchemeName::JoyeLibert => {
                Suite::over(JoyeLibert::new(shape, &parameters.modulus)?, rounds, list, cohort_id)
            }
            _ if !parameters.modulus.is_empty() => Err(SchemeError::BadModulus),
            #[cfg(feature = "pads")]
            SchemeName::Pads => Suite::over(Pads::new(shape), rounds, list, cohort_id),
            #[cfg(feature = "rlwe")]
            SchemeName::Rlwe => Suite::over(Rlwe::new(shape), rounds, list, cohort_id),
            #[cfg(feature = "ristretto")]
            SchemeName::Ristretto => Suite::over(Ristretto::new(shape), rounds, list, cohort_id),
            #[allow(unreachable_patterns, reason = "every scheme may be built")]
            absent => Err(SchemeError::NotBuilt(absent)),
        }
    }

    /// Runs the construction over a scheme of your own. `list` comes from
    /// [`list_time_steps`](crate::list_time_steps), or is empty for hashed time steps.
    pub fn over(
        scheme: impl Scheme,
        rounds: u32,
        list: &[u8],
        cohort_id: &[u8; 32],
    ) -> Result<Suite, SchemeError> {
        Ok(Suite(Arc::new(Construction::setup(scheme, rounds, list, cohort_id)?)))
    }

    /// The form that it runs in.
    pub fn form(&self) -> RlweForm {
        self.0.form()
    }

    /// The length of every payload, in bytes.
    pub fn payload_len(&self) -> usize {
        self.0.payload_len()
    }

    /// The public input of F for a block of slots, encoded like a payload. With `ristretto`, a block is one slot.
    pub fn time_step(&self, block: u64) -> Result<Vec<u8>, SchemeError> {
        self.0.time_step(block)
    }

    /// The sum of no seeds. It masks nothing until a seed is added.
    pub fn zero_key(&self) -> Key {
        Key(Arc::clone(&self.0).zero_key())
    }

    /// Reads what [`Key::export`] wrote.
    pub fn import_key(&self, bytes: &[u8]) -> Result<Key, SchemeError> {
        Arc::clone(&self.0).import_key(bytes).map(Key).ok_or(SchemeError::BadKey)
    }

    /// Encrypts under `key`. The party must share `error_seed` with nobody.
    ///
    /// With a key of another cohort, every encryption fails with [`SchemeError::OtherCohort`].
    pub fn encryptor(&self, key: &Key, error_seed: &Seed) -> Encryptor {
        Encryptor(Arc::clone(&self.0).encryptor(&*key.0, error_seed))
    }

    /// Decrypts under `key`, which is minus the sum of all the other keys.
    ///
    /// With a key of another cohort, every decryption fails with [`SchemeError::OtherCohort`].
    pub fn decryptor(&self, key: &Key) -> Decryptor {
        Decryptor(Arc::clone(&self.0).decryptor(&*key.0))
    }

    /// The sum of no payloads.
    pub fn sum(&self) -> Sum {
        Sum(Arc::clone(&self.0).sum())
    }

    /// Prepares to work out many keys' masks for this round and those around it, in at most `bytes` for each key.
    ///
    /// It is `None` if no such run of masks holds the whole round.
    pub fn lookahead(&self, round: u32, bytes: usize) -> Option<Lookahead> {
        Arc::clone(&self.0).lookahead(round, bytes).map(Lookahead)
    }
}

/// Works out a key's masks for a run of rounds at once. It holds no secret.
pub struct Lookahead(Arc<dyn AnyLookahead>);

impl Lookahead {
    /// The rounds.
    pub fn rounds(&self) -> Range<u32> {
        self.0.rounds()
    }

    /// The memory that the masks of one key take.
    pub fn run_bytes(&self) -> usize {
        self.0.run_bytes()
    }

    /// A key's masks, for [`Sum::add_masks`].
    pub fn masks(&self, key: &Key) -> Result<MaskRun, SchemeError> {
        Arc::clone(&self.0).masks(&*key.0).map(MaskRun)
    }
}

/// One key's masks for a run of rounds. They are as secret as the key, and wiped on drop.
pub struct MaskRun(Box<AnyRun>);

/// A signed sum of expanded seeds, wiped on drop.
pub struct Key(Box<dyn AnyKey>);

impl Key {
    /// Adds the key that `seed` expands to in this cohort.
    pub fn add(&mut self, seed: &Seed) {
        self.0.add(seed);
    }

    /// Subtracts the key that `seed` expands to in this cohort.
    pub fn subtract(&mut self, seed: &Seed) {
        self.0.subtract(seed);
    }

    /// Adds another key, so that a long sum of seeds can be split among threads.
    ///
    /// # Panics
    ///
    /// If the keys were made by the suites of different cohorts.
    pub fn merge(&mut self, other: &Key) {
        self.0.merge(&*other.0).expect("only keys of one cohort can be merged");
    }

    /// The secret itself, for [`Suite::import_key`].
    pub fn export(&self) -> Zeroizing<Vec<u8>> {
        self.0.export()
    }
}

/// One party's side of the construction, wiped on drop. Keep it between rounds: it holds the latest masks.
pub struct Encryptor(Option<Box<dyn AnyEncryptor>>);

impl Encryptor {
    /// Writes the payload for one value of each coordinate. The same arguments give the same bytes.
    ///
    /// **Never encrypt different values for one round**: the two payloads reveal their difference.
    #[inline]
    pub fn encrypt(&mut self, round: u32, values: &[i128], payload: &mut [u8]) -> Result<(), SchemeError> {
        self.0.as_mut().ok_or(SchemeError::OtherCohort)?.encrypt(round, values, payload)
    }
}

/// The payloads of one round, added up and still masked. It is wiped on drop.
pub struct Sum(Box<dyn AnySum>);

impl Sum {
    /// Adds a payload. A payload that is refused leaves the sum as it was.
    #[inline]
    pub fn add(&mut self, payload: &[u8]) -> Result<(), SchemeError> {
        self.0.add(payload)
    }

    /// Adds another sum of this cohort.
    pub fn merge(&mut self, other: &Sum) -> Result<(), SchemeError> {
        self.0.merge(&*other.0)
    }

    /// Adds one round's masks, as if a payload in the sum had been encrypted under their key too.
    ///
    /// **They have no error**, so the sum must not leave unless it also holds a payload of the sender's own.
    pub fn add_masks(&mut self, run: &MaskRun, round: u32) -> Result<(), SchemeError> {
        self.0.add_masks(&*run.0, round)
    }

    /// The sum as a payload, which can be added in its turn.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.0.to_bytes()
    }
}

impl Clone for Sum {
    fn clone(&self) -> Sum {
        Sum(self.0.duplicate())
    }
}

/// The aggregator's side of the construction, wiped on drop. Keep it between rounds: it holds the latest masks.
pub struct Decryptor(Option<Box<dyn AnyDecryptor>>);

impl Decryptor {
    /// The sum of each coordinate.
    ///
    /// A wrong key, round or set of payloads gives [`SchemeError::DoesNotOpen`]. A payload that was altered
    /// on purpose does not: every scheme is malleable, so payloads need a MAC. Nor need a sum that has
    /// passed the bound, which may wrap: the bound must cover the noise.
    pub fn decrypt(&mut self, round: u32, sum: &Sum) -> Result<Vec<i128>, SchemeError> {
        self.0.as_mut().ok_or(SchemeError::OtherCohort)?.decrypt(round, &*sum.0)
    }
}

macro_rules! debug_by_name {
    ($($name:ident),*) => {$(
        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}

debug_by_name!(Seed, Stream, Suite, Key, Encryptor, Sum, Decryptor, Lookahead, MaskRun);
