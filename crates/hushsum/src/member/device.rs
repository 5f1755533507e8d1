//! Handing a member's rounds to a small device.

use std::ops::Range;

use hushsum_core::{DeviceKey, DeviceScheme, DeviceTerms, Statistic};
use hushsum_psa::{SchemeName, TimeSteps};
use zeroize::Zeroizing;

use super::error::HandoverError;
use super::key::{MemberKey, Sign};
use super::promises::Promises;
use crate::disk::{Holder, Journal};
use crate::plan::{NoiseFrom, Plan};
use crate::units::Interval;

/// What goes onto one device. Copy it there only once: a second copy, or a journal that is put back, would report a
/// round twice.
pub struct Handover {
    key: Zeroizing<Vec<u8>>,
    journal: [[u8; 32]; 2],
    rounds: Range<u32>,
}

impl MemberKey {
    /// Makes a [`DeviceKey`] for `count` rounds from `first`, which by default follows the last one used.
    ///
    /// Those rounds are given up in `journal`, the member's own, durably and for good before this returns. It refuses
    /// a cohort whose noise is too small for the ε and δ that it states.
    pub fn hand_to_device(
        &self,
        journal: Journal,
        first: Option<u32>,
        count: u32,
    ) -> Result<Handover, HandoverError> {
        let (plan, cohort) = (self.cohort.plan(), self.cohort.id().as_bytes());
        let scheme = scheme_of(plan).map_err(HandoverError::Unsuited)?;
        plan.verify_noise()?;
        first.map(|round| self.cohort.index_of(round)).transpose()?;
        let mut promises = Promises::new(journal.of(Holder::Member(self.number), cohort, &self.origin));
        let rounds = promises.lend(plan.rounds(), first, count)?;

        let clock = plan.terms().clock.as_ref().and_then(|clock| match clock.every {
            Interval::Seconds(seconds) if clock.start.subsec_nanosecond() == 0 => {
                Some((clock.start.as_second(), seconds))
            }
            _ => None,
        });
        let terms = DeviceTerms {
            cohort: *cohort,
            member: self.number,
            origin: plan.rounds().start,
            rounds: rounds.clone(),
            clock,
            scheme,
            grid: plan.layout().grid(),
            share: plan.shares_of(NoiseFrom::Members).first().cloned(),
        };
        let seeds = self.seeds.iter().map(|(sign, seed)| (matches!(sign, Sign::Minus), seed));
        let key = terms.key(&self.mac, &self.private, seeds);
        let journal = DeviceKey::from_bytes(&key)?.first_journal();
        Ok(Handover { key, journal, rounds })
    }
}

/// How a device masks its reports, or else what the cohort has that a device cannot serve.
fn scheme_of(plan: &Plan) -> Result<DeviceScheme, String> {
    let (terms, shape) = (plan.terms(), plan.shape());
    let margin = plan.margins().and_then(<[_]>::first).map_or(0, |&margin| margin as u64);
    let scheme = match plan.scheme() {
        SchemeName::Pads => DeviceScheme::Pads { margin },
        SchemeName::Rlwe => {
            DeviceScheme::Rlwe { form: shape.form, parties: shape.parties, bound: shape.bound as u64 }
        }
        other => return Err(format!("the scheme {other}")),
    };
    match terms.statistic {
        _ if terms.time_steps != TimeSteps::Hashed => Err(format!("{} time steps", terms.time_steps)),
        Statistic::Sum(_) => Ok(scheme),
        _ => Err(format!("a {}", terms.statistic.name())),
    }
}

impl Handover {
    /// The bytes of the device's key.
    pub fn key(&self) -> &[u8] {
        &self.key
    }

    /// The journal that the device starts with.
    pub fn journal(&self) -> [[u8; 32]; 2] {
        self.journal
    }

    /// The rounds that are now the device's.
    pub fn rounds(&self) -> Range<u32> {
        self.rounds.clone()
    }
}

crate::opaque::opaque_debug!(Handover);
