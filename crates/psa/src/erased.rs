//! Hides the scheme's types, so that a cohort can choose its scheme at run time.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;
use core::any::Any;
use core::ops::Range;

use zeroize::Zeroizing;

use crate::ahead::{Ahead, Run};
use crate::construction::Construction;
use crate::error::SchemeError;
use crate::form::RlweForm;
use crate::masks::Masks;
use crate::scheme::Scheme;
use crate::seed::Seed;

pub(crate) trait AnySuite: Send + Sync {
    fn form(&self) -> RlweForm;
    fn payload_len(&self) -> usize;
    fn time_step(&self, block: u64) -> Result<Vec<u8>, SchemeError>;
    fn zero_key(self: Arc<Self>) -> Box<dyn AnyKey>;
    fn import_key(self: Arc<Self>, bytes: &[u8]) -> Option<Box<dyn AnyKey>>;
    fn encryptor(self: Arc<Self>, key: &dyn AnyKey, error_seed: &Seed) -> Option<Box<dyn AnyEncryptor>>;
    fn decryptor(self: Arc<Self>, key: &dyn AnyKey) -> Option<Box<dyn AnyDecryptor>>;
    fn sum(self: Arc<Self>) -> Box<dyn AnySum>;
    fn lookahead(self: Arc<Self>, round: u32, bytes: usize) -> Option<Arc<dyn AnyLookahead>>;
}

pub(crate) type AnyRun = dyn Any + Send + Sync;

pub(crate) trait AnyLookahead: Send + Sync {
    fn rounds(&self) -> Range<u32>;
    fn run_bytes(&self) -> usize;
    fn masks(self: Arc<Self>, key: &dyn AnyKey) -> Result<Box<AnyRun>, SchemeError>;
}

pub(crate) trait AnyKey: Any + Send + Sync {
    fn add(&mut self, seed: &Seed);
    fn subtract(&mut self, seed: &Seed);
    fn merge(&mut self, other: &dyn AnyKey) -> Option<()>;
    fn export(&self) -> Zeroizing<Vec<u8>>;
}

pub(crate) trait AnyEncryptor: Send + Sync {
    fn encrypt(&mut self, round: u32, values: &[i128], payload: &mut [u8]) -> Result<(), SchemeError>;
}

pub(crate) trait AnySum: Any + Send + Sync {
    fn add(&mut self, payload: &[u8]) -> Result<(), SchemeError>;
    fn merge(&mut self, other: &dyn AnySum) -> Result<(), SchemeError>;
    fn add_masks(&mut self, run: &AnyRun, round: u32) -> Result<(), SchemeError>;
    fn to_bytes(&self) -> Vec<u8>;
    fn duplicate(&self) -> Box<dyn AnySum>;
}

pub(crate) trait AnyDecryptor: Send + Sync {
    fn decrypt(&mut self, round: u32, sum: &dyn AnySum) -> Result<Vec<i128>, SchemeError>;
}

/// A `T` together with the cohort that it belongs to.
struct Bound<S: Scheme, T>(Arc<Construction<S>>, T);

type Secret<S> = Zeroizing<<S as Scheme>::Key>;
type Elements<S> = Zeroizing<Box<[<S as Scheme>::Element]>>;

impl<S: Scheme> Construction<S> {
    /// The `T` inside, if it belongs to this cohort.
    fn own<'a, T: 'static>(&self, bound: &'a dyn Any) -> Option<&'a T> {
        let Bound(cohort, inner) = bound.downcast_ref::<Bound<S, T>>()?;
        self.same_cohort(cohort).then_some(inner)
    }
}

impl<S: Scheme> AnySuite for Construction<S> {
    fn form(&self) -> RlweForm {
        self.scheme.form()
    }

    fn payload_len(&self) -> usize {
        Construction::payload_len(self)
    }

    fn time_step(&self, block: u64) -> Result<Vec<u8>, SchemeError> {
        Construction::time_step(self, block)
    }

    fn zero_key(self: Arc<Self>) -> Box<dyn AnyKey> {
        let key = Zeroizing::new(self.scheme.zero_key());
        Box::new(Bound(self, key))
    }

    fn import_key(self: Arc<Self>, bytes: &[u8]) -> Option<Box<dyn AnyKey>> {
        let key = Zeroizing::new(self.scheme.import_key(bytes)?);
        Some(Box::new(Bound(self, key)))
    }

    fn encryptor(self: Arc<Self>, key: &dyn AnyKey, error_seed: &Seed) -> Option<Box<dyn AnyEncryptor>> {
        let masks = self.masks_with_error(self.own::<Secret<S>>(key)?, error_seed);
        let elements = Zeroizing::new(self.identities());
        Some(Box::new(Bound(self, (masks, elements))))
    }

    fn decryptor(self: Arc<Self>, key: &dyn AnyKey) -> Option<Box<dyn AnyDecryptor>> {
        let masks = Masks::new(&self.scheme, self.own::<Secret<S>>(key)?, None);
        Some(Box::new(Bound(self, masks)))
    }

    fn sum(self: Arc<Self>) -> Box<dyn AnySum> {
        let product = Zeroizing::new(self.identities());
        Box::new(Bound(self, product))
    }

    fn lookahead(self: Arc<Self>, round: u32, bytes: usize) -> Option<Arc<dyn AnyLookahead>> {
        Some(Arc::new(Ahead::new(self, round, bytes)?))
    }
}

impl<S: Scheme> AnyLookahead for Ahead<S> {
    fn rounds(&self) -> Range<u32> {
        self.rounds.clone()
    }

    fn run_bytes(&self) -> usize {
        self.len * size_of::<S::Element>()
    }

    fn masks(self: Arc<Self>, key: &dyn AnyKey) -> Result<Box<AnyRun>, SchemeError> {
        let key = self.cohort.own::<Secret<S>>(key).ok_or(SchemeError::OtherCohort)?;
        Ok(Box::new(self.run(key)?))
    }
}

impl<S: Scheme> AnyKey for Bound<S, Secret<S>> {
    fn add(&mut self, seed: &Seed) {
        let Bound(cohort, key) = self;
        cohort.scheme.add_key(key, &cohort.expand(seed));
    }

    fn subtract(&mut self, seed: &Seed) {
        let Bound(cohort, key) = self;
        cohort.scheme.subtract_key(key, &cohort.expand(seed));
    }

    fn merge(&mut self, other: &dyn AnyKey) -> Option<()> {
        let Bound(cohort, key) = self;
        cohort.own::<Secret<S>>(other).map(|other| cohort.scheme.add_key(key, other))
    }

    fn export(&self) -> Zeroizing<Vec<u8>> {
        let Bound(cohort, key) = self;
        cohort.scheme.export_key(key)
    }
}

impl<S: Scheme> AnyEncryptor for Bound<S, (Masks<S>, Elements<S>)> {
    fn encrypt(&mut self, round: u32, values: &[i128], payload: &mut [u8]) -> Result<(), SchemeError> {
        let Bound(cohort, (masks, elements)) = self;
        cohort.encrypt(masks, round, values, elements, payload)
    }
}

impl<S: Scheme> AnySum for Bound<S, Elements<S>> {
    fn add(&mut self, payload: &[u8]) -> Result<(), SchemeError> {
        let Bound(cohort, product) = self;
        cohort.aggregate(product, payload)
    }

    fn merge(&mut self, other: &dyn AnySum) -> Result<(), SchemeError> {
        let Bound(cohort, product) = self;
        cohort.scheme.combine(product, cohort.own::<Elements<S>>(other).ok_or(SchemeError::OtherCohort)?);
        Ok(())
    }

    fn add_masks(&mut self, run: &AnyRun, round: u32) -> Result<(), SchemeError> {
        let Bound(cohort, product) = self;
        Run::apply(run, cohort, round, product)
    }

    fn to_bytes(&self) -> Vec<u8> {
        let Bound(cohort, product) = self;
        let mut bytes = vec![0; Construction::payload_len(cohort)];
        cohort.scheme.encode(product, &mut bytes);
        bytes
    }

    fn duplicate(&self) -> Box<dyn AnySum> {
        let Bound(cohort, product) = self;
        Box::new(Bound(Arc::clone(cohort), product.clone()))
    }
}

impl<S: Scheme> AnyDecryptor for Bound<S, Masks<S>> {
    fn decrypt(&mut self, round: u32, sum: &dyn AnySum) -> Result<Vec<i128>, SchemeError> {
        let Bound(cohort, masks) = self;
        cohort.decrypt(masks, round, cohort.own::<Elements<S>>(sum).ok_or(SchemeError::OtherCohort)?)
    }
}
