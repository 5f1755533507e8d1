//! An `rlwe` report of one value, made without tables.

use hushsum_psa::{SchemeName, Seed, Shape, encrypt_streaming};

use super::key::{DeviceKey, RlweTerms};
use crate::frame::{Frame, MAC_LEN};

impl DeviceKey<'_> {
    /// It is `None` if the value is not within ±`bound`.
    pub(super) fn seal_rlwe(&self, terms: &RlweTerms, round: u32, value: &i128) -> Option<Frame> {
        let (&RlweTerms { form, origin, parties, bound }, cohort) = (terms, self.cohort);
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
