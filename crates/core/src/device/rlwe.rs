//! An `rlwe` report of one value, made without tables.

use hushsum_psa::{RlweForm, SchemeName, Seed, Shape, encrypt_streaming};

use super::key::DeviceKey;
use crate::frame::{Frame, MAC_LEN};

/// A key's terms for this scheme.
pub(super) struct Terms {
    pub form: RlweForm,
    /// The cohort's first round, which slots count from.
    pub origin: u32,
    pub parties: u64,
    pub bound: u64,
}

impl DeviceKey<'_> {
    /// It is `None` if the value is not within ±`bound`.
    pub(super) fn seal_rlwe(&self, terms: &Terms, round: u32, value: &i128) -> Option<Frame> {
        let (&Terms { form, origin, parties, bound }, cohort) = (terms, self.cohort);
        let mut shape = Shape::new(SchemeName::Rlwe, parties, self.rounds.end - origin, 1, bound.into());
        shape.form = form;
        let seeds = self.seeds.iter().map(|[minus, seed @ ..]| (*minus == 1, Seed::new(*seed)));
        let errors = Seed::new(*self.private).derive("error", &[]);
        let payload = encrypt_streaming(&shape, cohort, seeds, &errors, round - origin, *value).ok()?;
        let mut frame = Frame::new(Frame::REPORT, cohort, self.member, round, payload.len() + MAC_LEN);
        frame.body_mut()[..payload.len()].copy_from_slice(&payload);
        // One value is too short to be filled up for its MAC, which would take 4 KiB of stack.
        Some(frame.with_mac(&Seed::new(*self.mac)))
    }
}
