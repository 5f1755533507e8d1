//! Handing a member's rounds to a small device.

use std::ops::Range;

use hushsum_core::{DeviceKey, DeviceScheme, DeviceTerms, Grid};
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
        self.hand_over(None, journal, first, count)
    }

    /// The same in a cohort with categories. All of the device's readings fall in this [cell](crate::Table::cell).
    pub fn hand_to_device_in(
        &self,
        cell: usize,
        journal: Journal,
        first: Option<u32>,
        count: u32,
    ) -> Result<Handover, HandoverError> {
        self.hand_over(Some(cell), journal, first, count)
    }

    fn hand_over(
        &self,
        cell: Option<usize>,
        journal: Journal,
        first: Option<u32>,
        count: u32,
    ) -> Result<Handover, HandoverError> {
        let (plan, cohort) = (self.cohort.plan(), self.cohort.id().as_bytes());
        let (scheme, cells) = (scheme_of(plan)?, plan.layout().cells());
        let cell =
            cell.or((cells == 1).then_some(0)).filter(|&cell| cell < cells).ok_or(HandoverError::NoCell)?;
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
            layout: plan.layout(),
            shares: plan.shares_of(NoiseFrom::Members),
        };
        let seeds = self.seeds.iter().map(|(sign, seed)| (matches!(sign, Sign::Minus), seed));
        let key = terms.key(cell as u32, &self.mac, &self.private, seeds);
        let journal = DeviceKey::from_bytes(&key)?.first_journal();
        Ok(Handover { key, journal, rounds })
    }
}

/// How a device masks its reports, if it can serve the cohort.
fn scheme_of(plan: &Plan) -> Result<DeviceScheme<'_>, HandoverError> {
    let (terms, shape, layout, report_len) = (plan.terms(), plan.shape(), plan.layout(), plan.report_len());
    let unsuited = |what: String| Err(HandoverError::Unsuited(what));
    let is_narrow = |grid: &Grid| i64::try_from(grid.low).and(i64::try_from(grid.high)).is_ok();
    match plan.scheme() {
        _ if terms.time_steps != TimeSteps::Hashed => unsuited(format!("{} time steps", terms.time_steps)),
        _ if terms.statistic.clip().is_some() => unsuited("a clipped vector".into()),
        _ if layout.grids().is_empty() => unsuited("no measure".into()),
        _ if !layout.grids().iter().all(is_narrow) => unsuited("a range that ends past 2^63 steps".into()),
        SchemeName::Pads if report_len > DeviceKey::MAX_REPORT_LEN => Err(HandoverError::TooLong(report_len)),
        SchemeName::Pads => {
            Ok(DeviceScheme::Pads { margins: plan.margins().unwrap_or_default(), report_len })
        }
        SchemeName::Rlwe if layout.coordinates() > 1 => Err(HandoverError::NeedsPads),
        SchemeName::Rlwe => {
            Ok(DeviceScheme::Rlwe { form: shape.form, parties: shape.parties, bound: shape.bound as u64 })
        }
        other => unsuited(format!("the scheme {other}")),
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
